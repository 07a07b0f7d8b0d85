"""Which files in a folder are those of an earlier atlas or stack, and so may be replaced."""

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from bifwork.errors import InputError
from bifwork.regions.stack.kept import UNFINISHED
from bifwork.render.writing import check_writable, reported

PAGE, DATA = "index.html", "atlas.json"
MAPS = ("map.png", "map.svg", "map.pdf")
OF_EVERY_ATLAS = (*MAPS, "graph.png", "graph.svg", "graph.pdf", "graph.graphml", PAGE, DATA)
CLAIMS = Path(UNFINISHED, "claims.json")  # the old files and the new, while they change places
_OURS = re.compile(r"(slices/[0-9]{3}/)?(portraits/)?[\w-][\w.-]*")
_START_OF_DATA = b'{"format": "bifwork-'
_START_OF_PAGE = re.compile(rb"<!doctype html>.{,200}<title>Atlas of ", re.DOTALL)


def listed(path: Path, *formats: str) -> set[str]:
    try:
        data = json.loads(path.read_bytes())
        return {name for name in data["files"] if _OURS.fullmatch(name)} if data["format"] in formats else set()
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return set()


def _linked(folder: Path) -> set[str]:
    """The page has a link to each picture, which makes it a second list of the files."""
    page = (folder / PAGE).read_bytes()
    links = {link.decode() for link in re.findall(rb'<a href="([\w/.-]+)"', page)}
    atlases = [link.removesuffix(DATA) for link in links if link.rpartition("/")[2] == DATA]
    if not (atlases and _START_OF_PAGE.match(page)):
        return set()
    return {*filter(_OURS.fullmatch, [*links, *(own + PAGE for own in atlases)]), *MAPS, PAGE, DATA}


def _is_cut_short(path: Path) -> bool:
    """Whether this is the start of an atlas's data. A crash may have left zeros in place of the rest."""
    text = path.read_bytes().rstrip(b"\0")
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return _START_OF_DATA.startswith(text[: len(_START_OF_DATA)])
    return False


def _without_a_list(folder: Path) -> set[str]:
    """The page alone proves nothing, since it may have been copied among other files."""
    with suppress(OSError):
        names = _linked(folder)
        if (folder / DATA).exists() and _is_cut_short(folder / DATA):
            return names
        if all((folder / name).is_file() for name in names - {DATA}):
            return names - {DATA}
    return set()


def _earlier(folder: Path) -> set[str]:
    names = listed(folder / DATA, "bifwork-atlas", "bifwork-stack") or _without_a_list(folder)
    return {name for name in names | listed(folder / CLAIMS, "claims") if (folder / name).is_file()}


def _refuse_other_files(folder: Path, names: Iterable[str], earlier: set[str]) -> None:
    by_lower = {name.lower(): folder / name for name in earlier}
    for name in names:
        path, twin = folder / name, by_lower.get(name.lower())
        parents = (folder / part for part in Path(name).parents)
        blocking = [parent for parent in parents if os.path.lexists(parent) and not parent.is_dir()]
        # Where the file system ignores letter case, a.png is the earlier A.png.
        if os.path.lexists(path) and name not in earlier and not (twin and path.exists() and path.samefile(twin)):
            blocking.append(path)
        if blocking:
            raise InputError(
                f"{blocking[0]} exists, and is not part of an earlier atlas; move it, or choose another folder"
            )


def check_folder(folder: Path, names: Iterable[str]) -> set[str]:
    """Fail if these files cannot take the place of an earlier atlas or stack. Returns the files of that."""
    check_writable(folder, folder=True)
    with reported(folder):
        earlier, names = _earlier(folder), list(names)
        _refuse_other_files(folder, names, earlier)
    for name in sorted(earlier):
        with reported(folder / name):
            (folder / name).open("r+b").close()  # this fails on Windows while a viewer holds the file
    for parent in sorted({(folder / name).parent for name in (*earlier, *names)}):
        if parent.exists() and not os.access(parent, os.W_OK):
            raise InputError(f"{parent}: cannot be written: it is read-only")
    return earlier
