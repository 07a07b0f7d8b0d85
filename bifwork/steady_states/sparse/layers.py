"""Evaluate very many expressions in NumPy, which needs no compiling: like operations at the same depth are one call."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bifwork.model.expression import FUNCTIONS, Expr, walk
from bifwork.model.numbers import to_float


def _product(a: Any, b: Any) -> Any:
    """As in a compiled program, 0 * inf is 0."""
    result = a * b
    if (lost := np.isnan(result)).any():
        result[lost & ~np.isnan(a) & ~np.isnan(b)] = 0
    return result


def _choice(guard: Any, then: Any, otherwise: Any) -> Any:
    return np.where(guard.real >= 0, then, otherwise)


_CALLS: dict[str, Callable[..., Any]] = {
    **{function: getattr(np, function) for function in FUNCTIONS},
    **{"neg": np.negative, "add": np.add, "mul": _product, "div": np.divide, "pow": np.power},
    **{"switch": _choice, "patch": _choice},
}


class Layers:
    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[str]) -> None:
        nodes, depth, groups = walk(outputs), dict[Expr, int](), defaultdict(list)
        slots = {key: k for k, key in enumerate(inputs)}
        place = {node: slots[node.value] if node.op == "name" else k for k, node in enumerate(nodes, len(inputs))}
        self._values = np.zeros(len(inputs) + len(nodes))
        for node in nodes:
            depth[node] = max((depth[arg] + 1 for arg in node.args), default=0)
            if node.is_number:
                self._values[place[node]] = to_float(node.value)
            elif node.args:
                groups[depth[node], node.op].append([place[node], *map(place.__getitem__, node.args)])
        self._steps = [(_CALLS[op], np.transpose(rows).copy()) for (_, op), rows in sorted(groups.items())]
        self._outputs = np.array([place[node] for node in outputs], int)

    def __call__(self, *parts: Any) -> Any:
        """The inputs may be complex."""
        inputs = np.concatenate(parts)
        values = self._values.astype(inputs.dtype)
        values[: len(inputs)] = inputs
        with np.errstate(all="ignore"):
            for call, (targets, *sources) in self._steps:
                values[targets] = call(*(values[source] for source in sources))
        return values[self._outputs]
