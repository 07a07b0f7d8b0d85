"""Check traced formulas against the function itself, which may treat symbols and numbers differently."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.model.expression import Expr, walk
from bifwork.model.model import Model, parse_formula
from bifwork.model.numbers import spell_values, to_float

POINTS = 64
TOLERANCE = 1e-10
_OPERATIONS: dict[str, Any] = {"neg": np.negative, "add": np.add, "mul": np.multiply, "div": np.divide}
_OPERATIONS |= {"pow": np.power, "switch": lambda guard, then, otherwise: np.where(guard >= 0, then, otherwise)}


def _points(model: Model, random: np.random.Generator) -> dict[str, Floats]:
    """Spread over the domain and over four decades. The first half has the model's own parameter values."""
    columns = {}
    for state, ends in model.domain.items():
        low, high = map(to_float, ends)
        sizes = 10.0 ** random.uniform(-2, 2, POINTS)
        if math.isfinite(high - low):
            column = random.uniform(low, high, POINTS)
        elif math.isfinite(low) or math.isfinite(high):
            column = low + sizes if math.isfinite(low) else high - sizes
        else:  # a formula with many logarithms is defined only where all states are positive
            column = sizes * np.where(np.arange(POINTS) % 2, random.choice([-1, 1], POINTS), 1)
        if state in model.initial:
            column[::8] = np.clip(float(model.initial[state]) * random.uniform(0.9, 1.1, POINTS // 8), low, high)
        columns[state] = column
    for name, value in model.parameters.items():
        columns[name] = np.full(POINTS, float(value))
        columns[name][POINTS // 2 :] = (float(value) or 1.0) * random.uniform(0.5, 1.5, POINTS // 2)
    return columns


def _values(roots: Sequence[Expr], columns: Mapping[str, Floats], shake: Callable[[], Any]) -> Floats:
    """A row for each root. Each intermediate result is multiplied by `shake()`."""
    value: dict[Expr, Any] = {}
    for node in walk(roots):
        if node.args:
            operation = _OPERATIONS.get(node.op) or getattr(np, node.op)
            value[node] = operation(*(value[arg] for arg in node.args)) * shake()
        else:
            value[node] = np.full(POINTS, to_float(node.value)) if node.is_number else columns[node.value]
    return np.array([value[root] for root in roots])


@np.errstate(all="ignore")
def check_agreement(model: Model, evaluate: Callable[[Floats, Floats], Sequence[Any]]) -> None:
    random = np.random.default_rng(0)
    columns = _points(model, random)
    roots = [parse_formula(model, text, state) for state, text in model.equations.items()]
    traced = _values(roots, columns, lambda: 1.0)
    # Where terms cancel, the function's rounding errors are as much magnified as these disturbances are.
    shaken = [_values(roots, columns, lambda: 1 + 1e-13 * random.normal(size=POINTS)) for _ in range(4)]
    allowed = TOLERANCE * abs(traced) + np.nan_to_num(abs(np.array(shaken) - traced)).max(axis=0) + 1e-300
    direct, failure = np.full_like(traced, np.nan), ""
    for k, point in enumerate(np.array(list(columns.values())).T.copy()):
        try:
            direct[:, k] = evaluate(point[: len(roots)], point[len(roots) :])
        except Exception as error:  # it may refuse points that the model's domain allows
            failure = f" It raises {type(error).__name__}: {error}"
    finite = np.isfinite(direct)
    for row, k in np.argwhere(finite & ~(abs(direct - traced) <= allowed))[:1]:
        where = spell_values({name: column[k] for name, column in columns.items()}, 6)
        raise InputError(
            f"the function cannot be traced: at {where} it gives {direct[row, k]:.12g} for {model.states[row]}, but "
            f"its traced formula gives {traced[row, k]:.12g}. It may use random numbers, remember earlier calls, "
            "or test the type of a value."
        )
    for state, row in zip(model.states, finite):
        if not row.any():
            raise InputError(
                f"the function cannot be checked: it has no finite value for {state} at any of {POINTS} points. "
                f"Give a `domain` or an `initial` state where it is defined.{failure}"
            )
