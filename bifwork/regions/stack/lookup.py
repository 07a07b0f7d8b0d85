"""The regime of each of many parameter points, from a stack of atlases."""

import numpy as np

from bifwork.model.model import Model
from bifwork.model.numbers import spell
from bifwork.readers.points import Points
from bifwork.regions.lookup.in_atlas import regimes_in
from bifwork.regions.lookup.paths import pairs_of
from bifwork.regions.lookup.results import Regimes, Verdict
from bifwork.regions.stack.results import Stack, atlas_at


def regimes_in_stack(stack: Stack, model: Model, points: Points) -> Regimes:
    """`model` is the stack's own, with the values that the points leave out."""
    columns, parts = points.filled(model.parameters), []
    for value in dict.fromkeys(columns[stack.parameter].tolist()):  # every point is checked before any is computed
        rows = np.flatnonzero(columns[stack.parameter] == value).tolist()
        own = Points(
            points.columns, [points.cells[k] for k in rows], [points.places[k] for k in rows], points.values[rows]
        )
        atlas = atlas_at(stack, value, f"{own.places[0]}: " * (stack.parameter in points.columns))
        pairs_of(atlas, own, model.parameters)
        parts.append((atlas, rows, own))
    choice, verdicts, warnings = np.zeros(len(points.cells), np.int64), list[Verdict](), list(points.warnings)
    for atlas, rows, own in parts:
        found = regimes_in(atlas, model, own)
        choice[rows] = len(verdicts) + found._choice
        verdicts += found._verdicts
        at = f"At {stack.parameter} = {spell(atlas.model.parameters[stack.parameter])}"
        warnings += [f"{at}: {warning}" for warning in found.warnings]
    return Regimes(model, columns, points.columns, tuple(warnings), tuple(verdicts), choice)
