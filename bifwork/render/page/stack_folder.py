"""The folder of a stack: an atlas folder for each slice, and a page with a slider.

All is drawn in a hidden folder first, where a later run finds it again. Only then does anything else change.
"""

import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bifwork.errors import ComputationError, InputError
from bifwork.parallel import each_when_done
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.atlases.stored import atlas_from
from bifwork.regions.stack.kept import UNFINISHED, Kept, digest
from bifwork.regions.stack.results import Stack, StackedAtlas, stacked
from bifwork.render.page.folder_files import CLAIMS, listed, refuse_other_files
from bifwork.render.writing import check_writable, reported, write_file, write_folder

MAPS = ("map.png", "map.svg", "map.pdf")
CERTAIN = (*MAPS, "index.html", "atlas.json", "slices/000/atlas.json")  # what can be checked before the work


def kept_in(where: object) -> Kept:
    """The finished slices in a folder. Fails now, before the work, if no stack can be saved there."""
    if not isinstance(where, str | os.PathLike):
        raise InputError(f"resume: the path of a folder is needed, not {type(where).__name__}")
    check_writable(folder := Path(where).expanduser(), folder=True)
    refuse_other_files(folder, CERTAIN)
    return Kept(folder)


def _install(folder: Path, files: Mapping[str, bytes | Path]) -> None:
    earlier = refuse_other_files(folder, files)
    with reported(folder):
        (folder / UNFINISHED).mkdir(parents=True, exist_ok=True)
    # Should the run end while the files are moved in, the next one knows the old and the new as its own.
    write_file(folder / CLAIMS, json.dumps({"format": "claims", "files": sorted({*earlier, *files})}).encode())
    write_folder(folder, files, earlier, folder / UNFINISHED)
    (folder / CLAIMS).unlink()


def _files_in(folder: Path) -> dict[str, Path]:
    """With the data last, as they say what the folder is."""
    paths = sorted((path for path in folder.rglob("*") if path.is_file()), key=lambda path: path.name == "atlas.json")
    return {path.relative_to(folder).as_posix(): path for path in paths}


def _is_whole(folder: Path) -> bool:
    names = listed(folder / "atlas.json", "bifwork-atlas")
    return bool(names) and all((folder / name).is_file() for name in names)


def _drawn(atlas: Atlas) -> dict[str, bytes]:
    from bifwork.render.page.atlas_folder import write_atlas

    with TemporaryDirectory() as scratch:
        write_atlas(atlas, folder := Path(scratch, "atlas"))
        return {name: path.read_bytes() for name, path in _files_in(folder).items()}


def _draw(job: tuple[dict[str, Any], tuple[str, ...]]) -> dict[str, bytes] | str:
    """The files of a slice, since a worker may be on another machine; or why there are none."""
    try:
        return _drawn(stacked(atlas_from(job[0]), job[1]))
    except Exception as error:  # as in computing, one slice must not cost the others
        return f"{type(error).__name__}: {error}"


def _slice_folders(stack: Stack, work: Path) -> tuple[dict[int, Path], dict[int, str]]:
    """By the number of the slice: the folders that are drawn, and what kept the others from it."""
    atlases = {k: one.atlas for k, one in enumerate(stack.slices) if one.atlas}
    jobs = {
        k: (atlas.to_dict(), atlas.palette if isinstance(atlas, StackedAtlas) else ()) for k, atlas in atlases.items()
    }
    folders, faults = {k: work / digest(job) for k, job in jobs.items()}, {}
    missing = [k for k, folder in folders.items() if not _is_whole(folder)]

    def take(position: int, files: dict[str, bytes] | str) -> None:
        if isinstance(files, str):
            faults[missing[position]] = files
        else:
            write_folder(folders[missing[position]], files, set())

    for position, error in each_when_done(_draw, [jobs[k] for k in missing], "Drawing slices", take).items():
        take(position, str(error))
    return {k: folder for k, folder in folders.items() if k not in faults}, dict(sorted(faults.items()))


def write_stack(stack: Stack, folder: Path) -> None:
    from bifwork.render.figures.draw import picture
    from bifwork.render.page.atlas_page import stack_page

    refuse_other_files(folder, CERTAIN)
    with reported(folder):
        (work := folder / UNFINISHED).mkdir(parents=True, exist_ok=True)
    drawn, faults = _slice_folders(stack, work)
    undrawn = "; ".join(f"{stack.parameter} = {float(stack.slices[k].value):.10g} ({why})" for k, why in faults.items())
    if not drawn:
        raise ComputationError(f"no slice could be drawn: {undrawn}")
    links = {k: f"slices/{k:03}" for k in drawn}
    files: dict[str, bytes | Path] = {
        f"{links[k]}/{name}": path for k, own in drawn.items() for name, path in _files_in(own).items()
    }
    files |= zip(MAPS, picture(stack, [name[-3:] for name in MAPS], dpi=200))
    atlases = [one.atlas for k, one in enumerate(stack.slices) if one.atlas and k in drawn]
    missing = [
        f"The slice at {stack.parameter} = {float(one.value):.10g} is not shown: {faults.get(k, one.reason)}"
        for k, one in enumerate(stack.slices)
        if k not in drawn
    ]
    page = stack_page(atlases, stack.parameter, list(drawn.values()), list(links.values()), missing)
    files["index.html"] = page.encode()
    files["atlas.json"] = json.dumps(stack.to_dict() | {"files": [*files, "atlas.json"]}, allow_nan=False).encode()
    _install(folder, files)
    if faults:
        raise ComputationError(f"{folder} is written, and its atlas.json is whole, but no pictures of {undrawn}")
    if all(one.status != "failed" for one in stack.slices):  # or else the next run tries just those again
        shutil.rmtree(work, ignore_errors=True)


def write_over_stack(atlas: Atlas, folder: Path) -> None:
    _install(folder, _drawn(atlas))
    shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
