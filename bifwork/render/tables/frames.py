"""Results as pandas data frames, with the rows of their CSV files."""

from collections.abc import Sequence
from typing import Any

from bifwork.errors import InputError
from bifwork.exploration.results import Diagram
from bifwork.model.exchange.extras import optional
from bifwork.render.tables.diagram_rows import orbit_rows
from bifwork.render.tables.spreadsheet import Guarded, rows_of

pandas = optional("pandas")


def _column(cells: Sequence[Any]) -> Any:
    """An empty cell is missing, and does not turn whole numbers into floats or truth values into objects."""
    cells = [cell.plain if isinstance(cell, Guarded) else None if cell == "" else cell for cell in cells]
    kind = pandas.api.types.infer_dtype([cell for cell in cells if cell is not None])
    if kind == "string":
        return pandas.Series(cells)
    if kind in ("integer", "boolean"):
        return pandas.Series(cells, dtype={"integer": "Int64", "boolean": "boolean"}[kind] if None in cells else None)
    return pandas.Series(cells, dtype=float)


def as_frame(result: Any, orbits: bool) -> Any:
    if orbits and not isinstance(result, Diagram):
        raise InputError("orbits: only a diagram has orbits")
    headings, *rows = orbit_rows(result) if orbits else rows_of(result)
    columns = list(zip(*rows)) or [()] * len(headings)
    frame = pandas.DataFrame(dict(zip(headings, map(_column, columns), strict=True)))
    if orbits:  # these come as text, which is quicker to write to a file
        frame = frame.astype(dict.fromkeys(headings[3 : 4 + len(result.window)], float))
    frame.attrs["warnings"] = list(result.warnings)
    return frame
