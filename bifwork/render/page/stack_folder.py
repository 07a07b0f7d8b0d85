"""The folder of a stack: an atlas folder for each slice, and a page with a slider.

All is drawn in a hidden folder first, where a later run finds it again. Only then does anything else change.
"""

import json
import os
import shutil
from pathlib import Path
from typing import Any

from bifwork.errors import ComputationError, InputError
from bifwork.parallel import each_when_done
from bifwork.regions.atlases.stored import atlas_from
from bifwork.regions.stack.kept import UNFINISHED, Kept, digest
from bifwork.regions.stack.results import Stack, StackedAtlas, stacked
from bifwork.render.page.folder_files import DATA, MAPS, OF_EVERY_ATLAS, PAGE, check_folder, listed
from bifwork.render.page.replacing import replace_atlas
from bifwork.render.writing import fill_folder, reported


def _check(folder: Path, count: int) -> None:
    """For so many slices. The names of their portraits are not known before the work."""
    check_folder(
        folder, [*MAPS, PAGE, DATA, *(f"slices/{k:03}/{name}" for k in range(count) for name in OF_EVERY_ATLAS)]
    )


def kept_in(where: object, count: int) -> Kept:
    """The finished slices in a folder. Fails now, before the work, if no stack of so many can be saved there."""
    if not isinstance(where, str | os.PathLike):
        raise InputError(f"resume: the path of a folder is needed, not {type(where).__name__}")
    _check(folder := Path(where).expanduser(), count)
    return Kept(folder)


def _files_in(folder: Path) -> dict[str, Path]:
    """Those of a slice that is drawn; none if one of them is missing or empty."""
    paths = {name: folder / name for name in sorted(listed(folder / DATA, "bifwork-atlas"))}
    return paths if all(path.is_file() and path.stat().st_size for path in paths.values()) else {}


def _draw(job: tuple[dict[str, Any], tuple[str, ...]]) -> dict[str, bytes] | str:
    """The files of a slice, since a worker may be on another machine; or why there are none."""
    from bifwork.render.page.atlas_folder import atlas_files

    try:
        return atlas_files(stacked(atlas_from(job[0]), job[1]))
    except Exception as error:  # as in computing, one slice must not cost the others
        return f"{type(error).__name__}: {error}"


def _slice_folders(stack: Stack, work: Path) -> tuple[dict[int, Path], dict[int, str]]:
    """By the number of the slice: the folders that are drawn, and what kept the others from it."""
    atlases = {k: one.atlas for k, one in enumerate(stack.slices) if one.atlas}
    jobs = {
        k: (atlas.to_dict(), atlas.palette if isinstance(atlas, StackedAtlas) else ()) for k, atlas in atlases.items()
    }
    folders, faults = {k: work / digest(job) for k, job in jobs.items()}, {}
    missing = [k for k, folder in folders.items() if not _files_in(folder)]

    def take(position: int, files: dict[str, bytes] | str) -> None:
        if isinstance(files, str):
            faults[missing[position]] = files
        else:
            with reported(work):
                (folders[missing[position]] / DATA).unlink(missing_ok=True)  # it comes last, and vouches for the rest
                fill_folder(folders[missing[position]], files)

    for position, error in each_when_done(_draw, [jobs[k] for k in missing], "Drawing slices", take).items():
        take(position, str(error))
    return {k: folder for k, folder in folders.items() if k not in faults}, dict(sorted(faults.items()))


def write_stack(stack: Stack, folder: Path) -> None:
    from bifwork.render.figures.draw import picture
    from bifwork.render.page.atlas_page import stack_page

    _check(folder, len(stack.slices))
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
    files[PAGE] = page.encode()
    files[DATA] = json.dumps(stack.to_dict() | {"files": [*files, DATA]}, allow_nan=False).encode()
    replace_atlas(folder, files)
    if faults:
        raise ComputationError(f"{folder} is written, and its atlas.json is whole, but no pictures of {undrawn}")
    if all(one.status != "failed" for one in stack.slices):  # or else the next run tries just those again
        shutil.rmtree(work, ignore_errors=True)
