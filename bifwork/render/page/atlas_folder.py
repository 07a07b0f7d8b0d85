"""The folder of an atlas: its pictures, its graph, its data and a page that shows them."""

import io
import json
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from bifwork.parallel import on_all_cores
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.regions.stack.kept import UNFINISHED
from bifwork.render.figures.draw import picture
from bifwork.render.figures.style import region_symbol
from bifwork.render.page.atlas_page import atlas_page, file_stems
from bifwork.render.page.folder_files import DATA, OF_EVERY_ATLAS, PAGE, check_folder
from bifwork.render.page.replacing import replace_atlas
from bifwork.render.text.layout import legible
from bifwork.result import Result

FEW_FIGURES = 5  # these are drawn before workers would have started


class _Drawn(NamedTuple):
    files: dict[str, bytes]
    cycles: list[dict[str, Any]]


def _files(stem: str, result: Result, formats: tuple[str, ...], **options: Any) -> dict[str, bytes]:
    return dict(zip((f"{stem}.{ending}" for ending in formats), picture(result, formats, dpi=200, **options)))


def _draw(job: tuple[str, Atlas | AtlasRegion]) -> _Drawn:
    """A region computes its portraits when they are asked for, so that too happens in the worker."""
    stem, subject = job
    if isinstance(subject, Atlas):
        return _Drawn(_files(stem, subject, ("png", "svg", "pdf"), graph=stem == "graph"), [])
    title = region_symbol(subject.name)
    files = _files(stem, subject.phase_portrait, ("png", "svg"), title=title)
    if subject.disc_portrait:
        files |= _files(f"{stem}.disc", subject.disc_portrait, ("png", "svg"), title=title)
    return _Drawn(files, [{"stable": bool(c.stable), "period": float(c.period)} for c in subject.phase_portrait.cycles])


def atlas_files(atlas: Atlas) -> dict[str, bytes]:
    """By their names in the folder, with the data last."""
    regions, stems = [*atlas.regions, *atlas.boundary_regions], file_stems(atlas)
    last = ["graph.graphml", PAGE, DATA]
    jobs: list[tuple[str, Atlas | AtlasRegion]] = [(f"portraits/{stems[region.name]}", region) for region in regions]
    jobs += [("map", atlas), ("graph", atlas)]
    drawn = on_all_cores(_draw, jobs, "Drawing", batch=1 if len(jobs) > FEW_FIGURES else FEW_FIGURES)
    files = {name: content for part in drawn for name, content in part.files.items()}
    cycles = {region.name: part.cycles for region, part in zip(regions, drawn)}
    graph = io.BytesIO()
    nx.write_graphml(atlas.graph(), graph)
    data = json.dumps(atlas.to_dict() | {"cycles": cycles, "files": [*files, *last]}, allow_nan=False)
    files |= zip(
        last, [legible(graph.getvalue().decode()).encode(), atlas_page(atlas, files, cycles).encode(), data.encode()]
    )
    return files


def write_atlas(atlas: Atlas, folder: Path) -> None:
    portraits = [f"portraits/{stem}.{ending}" for stem in file_stems(atlas).values() for ending in ("png", "svg")]
    earlier = check_folder(folder, [*OF_EVERY_ATLAS, *portraits])  # before the drawing, as far as the names are known
    replace_atlas(folder, atlas_files(atlas))
    if any(name.startswith("slices/") for name in earlier):  # what was kept for that stack goes with it
        shutil.rmtree(folder / UNFINISHED, ignore_errors=True)
