"""Rule out roots beyond the search's horizon, by the change of variable x = 1/u."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.expression import ONE, Expr, name, rebuild, walk
from bifwork.native.krawczyk import pose
from bifwork.native.search import HORIZON, search


def _leading(roots: Sequence[Expr], unknown: str, sign: int) -> list[Expr]:
    """Each root with x = sign/u put in, times the power of u that keeps it finite as u goes to 0."""
    u = name(unknown)
    form: dict[Expr, tuple[Fraction, Expr]] = {}  # node = rest / u^degree
    for node in walk(roots):
        parts = [form[arg] for arg in node.args]
        degrees, rests = [part[0] for part in parts], [part[1] for part in parts]
        if unknown not in node.names:
            form[node] = Fraction(0), node
        elif node is u:
            form[node] = Fraction(1), sign * ONE
        elif node.op in ("neg", "add"):
            form[node] = max(degrees), rebuild(node, [rest * u ** (max(degrees) - d) for d, rest in parts])
        elif node.op in ("mul", "div"):
            form[node] = degrees[0] + (degrees[1] if node.op == "mul" else -degrees[1]), rebuild(node, rests)
        elif node.op == "pow" and node.args[1].is_number:
            form[node] = degrees[0] * node.args[1].value, rebuild(node, rests)
        else:
            form[node] = Fraction(0), rebuild(node, [rest * u**-degree for degree, rest in parts])
    return [form[root][1] for root in roots]


def is_tail(low: Floats, high: Floats) -> bool:
    return bool((np.maximum(-low, high) > HORIZON).any())


def tail_is_empty(
    equations: Sequence[Expr], limits: Sequence[Expr], unknowns: Sequence[str], low: Floats, high: Floats
) -> bool:
    """Whether it is proved that this box, which reaches past the horizon, holds no root."""
    if (np.maximum(low, -high) > 1e308).any():  # no double lies there
        return True
    conditions, low, high = [*equations, *limits], low.copy(), high.copy()
    for index, unknown in enumerate(unknowns):
        if low[index] >= HORIZON or high[index] <= -HORIZON:
            conditions = _leading(conditions, unknown, 1 if low[index] > 0 else -1)
            low[index], high[index] = 0.0, 1.01 / HORIZON
    problem = pose(conditions[: len(equations)], conditions[len(equations) :], unknowns)
    return not len(search(problem, low, high, budget=500)[2])
