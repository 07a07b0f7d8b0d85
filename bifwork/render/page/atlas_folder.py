"""The folder of an atlas: its pictures, its graph, its data and a page that shows them."""

import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from bifwork.parallel import on_all_cores
from bifwork.regions.atlases.results import Atlas, AtlasRegion
from bifwork.render.figures.draw import picture
from bifwork.render.figures.style import region_symbol
from bifwork.render.page.atlas_page import atlas_page, file_stems
from bifwork.render.page.folder_files import refuse_other_files
from bifwork.render.text.layout import legible
from bifwork.render.writing import write_folder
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


def write_atlas(atlas: Atlas, folder: Path) -> None:
    regions, stems = [*atlas.regions, *atlas.boundary_regions], file_stems(atlas)
    last = ["graph.graphml", "index.html", "atlas.json"]
    refuse_other_files(folder, last)  # before the long work, as far as the names are known
    jobs: list[tuple[str, Atlas | AtlasRegion]] = [(f"portraits/{stems[region.name]}", region) for region in regions]
    jobs += [("map", atlas), ("graph", atlas)]
    drawn = on_all_cores(_draw, jobs, "Drawing", batch=1 if len(jobs) > FEW_FIGURES else FEW_FIGURES)
    files = {name: content for part in drawn for name, content in part.files.items()}
    earlier = refuse_other_files(folder, files)
    cycles = {region.name: part.cycles for region, part in zip(regions, drawn)}
    graph = io.BytesIO()
    nx.write_graphml(atlas.graph(), graph)
    data = json.dumps(atlas.to_dict() | {"cycles": cycles, "files": [*files, *last]}, allow_nan=False)
    files |= zip(
        last, [legible(graph.getvalue().decode()).encode(), atlas_page(atlas, files, cycles).encode(), data.encode()]
    )
    write_folder(folder, files, earlier)
