"""The finished slices of a run, kept on disk until the whole is saved."""

import json
import secrets
from hashlib import sha256
from pathlib import Path
from typing import Any

from bifwork.build import build
from bifwork.errors import InputError

UNFINISHED = ".bifwork-unfinished"


def digest(data: Any) -> str:
    """Of some JSON data and of this program."""
    return sha256(json.dumps([build(), data]).encode()).hexdigest()[:32]


class Kept:
    """A file is named after all that its slice depends on, so another request never finds it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / UNFINISHED

    def read(self, request: Any) -> Any:
        """What was written for this request; else None, also if the file is damaged."""
        try:
            check, _, text = (self.folder / f"{digest(request)}.slice").read_bytes().partition(b"\n")
        except OSError:
            return None
        return json.loads(text) if sha256(text).hexdigest().encode() == check else None

    def write(self, request: Any, atlas: dict[str, Any]) -> None:
        text, temporary = json.dumps(atlas).encode(), self.folder / f"{secrets.token_hex(6)}.part"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(sha256(text).hexdigest().encode() + b"\n" + text)
            temporary.replace(self.folder / f"{digest(request)}.slice")
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror or error}") from None
