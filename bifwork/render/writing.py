"""Write files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from bifwork.errors import InputError


@contextmanager
def reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def temporary_in(folder: Path) -> Path:
    return folder / f".bifwork-{secrets.token_hex(6)}.part"


def check_writable(path: Path, folder: bool = False) -> None:
    """Fail before the work is done, and not after it."""
    with reported(path):
        if path.exists() and (path.is_dir() != folder or not (folder or path.is_file())):
            raise InputError(f"{path}: cannot be written: it exists, and is not a {'folder' if folder else 'file'}")
        parent = path if folder and path.exists() else path.parent
        if not parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {parent}")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
        probe = temporary_in(parent)
        probe.touch()
        probe.unlink()


def refuse_overwriting(path: Path, source: Path, role: str) -> None:
    """Fail if `path` is the file `source`, under whatever name or link."""
    with suppress(OSError):  # one of the two does not exist
        if path.samefile(source):
            raise InputError(f"{path}: this is the {role}, which would be overwritten; choose another name")


def write_file(path: Path, content: bytes) -> None:
    check_writable(path)
    target = path.resolve()  # through a link, not over it
    temporary = temporary_in(target.parent)
    with reported(path):
        try:
            temporary.write_bytes(content)
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def fill_folder(folder: Path, files: Mapping[str, bytes | Path]) -> None:
    """Write or copy each file to its name within the folder."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.read_bytes() if isinstance(content, Path) else content)
