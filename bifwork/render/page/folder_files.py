"""Which files in a folder are those of an earlier atlas or stack, and so may be replaced."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from bifwork.errors import InputError
from bifwork.regions.stack.kept import UNFINISHED

CLAIMS = Path(UNFINISHED, "claims.json")
_OURS = re.compile(r"(slices/[0-9]{3}/)?(portraits/)?[\w-][\w.-]*")


def listed(path: Path, *formats: str) -> set[str]:
    try:
        data = json.loads(path.read_bytes())
        return {name for name in data["files"] if _OURS.fullmatch(name)} if data["format"] in formats else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def holds_stack(folder: Path) -> bool:
    return (folder / CLAIMS).is_file() or bool(listed(folder / "atlas.json", "bifwork-stack"))


def refuse_other_files(folder: Path, names: Iterable[str]) -> set[str]:
    """Fail if a file of the user's is in the way. Returns those of an earlier atlas or stack."""
    earlier = listed(folder / "atlas.json", "bifwork-atlas", "bifwork-stack") | listed(folder / CLAIMS, "claims")
    for name in names:
        blocking = [folder / part for part in Path(name).parents if (folder / part).is_file()]
        if (folder / name).exists() and not (name in earlier and (folder / name).is_file()):
            blocking.append(folder / name)
        if blocking:
            raise InputError(f"{blocking[0]} exists, and is not part of an earlier atlas; choose another folder")
    return earlier
