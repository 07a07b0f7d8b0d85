"""The page of an atlas, or of a stack of them: one file that holds its pictures, styles and scripts."""

import base64
import gzip
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from bifwork.regions.atlases.results import Atlas
from bifwork.render.figures.region_map import region_colours
from bifwork.render.figures.style import boundary_name, with_greek
from bifwork.render.page.shapes import graph_shapes, map_shapes, stroke
from bifwork.render.text.layout import area_text, values_line
from bifwork.render.text.results import kind_text, summary_line

Cycles = Mapping[str, Sequence[Mapping[str, Any]]]  # by region: `stable` and `period` of each
_DEVICE = re.compile("con|prn|aux|nul|(com|lpt)[0-9]", re.IGNORECASE)  # on Windows, whatever ending follows


class _Sheet(NamedTuple):
    """An atlas with the files of its folder. `link` leads from the page into that folder."""

    atlas: Atlas
    files: Mapping[str, bytes]
    cycles: Cycles
    link: str


def file_stems(atlas: Atlas) -> dict[str, str]:
    """A file name for each region that any system takes, distinct even where letter case is ignored."""
    stems: dict[str, str] = {}
    for region in (*atlas.regions, *atlas.boundary_regions):
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", region.name)[:60] or "_"
        while _DEVICE.fullmatch(stem) or stem.lower() in map(str.lower, stems.values()):
            stem += "_"
        stems[region.name] = stem
    return stems


def _packed(svg: bytes) -> str:
    """To keep the page small: paths to a hundredth of a point, gzip, and base 64."""
    short = re.sub(rb' d="[^"]*"', lambda path: re.sub(rb"(\.\d\d)\d+", rb"\1", path[0]), svg)
    return base64.b64encode(gzip.compress(short, mtime=0)).decode()


def _page(sheets: Sequence[_Sheet], parameter: str | None, missing: Sequence[str] = ()) -> str:
    loader = PackageLoader("bifwork.render.page")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters.update(greek=with_greek, summary=summary_line, settings=values_line, kind=kind_text)
    environment.filters.update(boundary=boundary_name, share=area_text, stroke=stroke)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    colours, first = region_colours(*(sheet.atlas for sheet in sheets)), sheets[0].atlas
    slices = [
        map_shapes(atlas, colours)
        | {
            "value": values_line({with_greek(parameter): atlas.model.parameters[parameter]}) if parameter else "",
            "pictures": {name: _packed(svg) for name, svg in files.items() if re.fullmatch(r"portraits/.*\.svg", name)},
        }
        for atlas, files, _, _ in sheets
    ]
    return environment.get_template("index.html").render(
        sheets=[(sheet, file_stems(sheet.atlas), graph_shapes(sheet.atlas)) for sheet in sheets],
        slices=slices,
        parameter=parameter,
        window=first.window,
        model=first.model,
        facts=first.model.to_dict(),
        fixed={key: value for key, value in first.model.parameters.items() if key not in (*first.window, parameter)},
        colours=colours,
        missing=missing,
        source=lambda name: loader.get_source(environment, name)[0],
    )


def atlas_page(atlas: Atlas, files: Mapping[str, bytes], cycles: Cycles) -> str:
    """The page that lies in a folder with these files."""
    return _page([_Sheet(atlas, files, cycles, "")], None)


def stack_page(
    atlases: Sequence[Atlas], parameter: str, folders: Sequence[Path], links: Sequence[str], missing: Sequence[str] = ()
) -> str:
    """The page of atlases along `parameter`. Each has a finished folder, which the page reaches by its link.

    `missing` says of each other slice why it is not there.
    """
    sheets = []
    for atlas, folder, link in zip(atlases, folders, links, strict=True):
        data = json.loads((folder / "atlas.json").read_bytes())
        names = [f"portraits/{stem}{view}.svg" for stem in file_stems(atlas).values() for view in ("", ".disc")]
        files = {name: (folder / name).read_bytes() for name in names if name in data["files"]}
        sheets.append(_Sheet(atlas, files, data.get("cycles", {}), quote(link.rstrip("/")) + "/"))
    return _page(sheets, parameter, missing)
