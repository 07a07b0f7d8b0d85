"""The states that a branch holds on an invariant face, such as those of absent species."""

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.scaling import Scaling
from bifwork.model.expression import ZERO, Expr, number, substitute, transform
from bifwork.model.identity import vanishes
from bifwork.steady_states.system import System


def _on_face(rates: list[Expr], held: dict[str, Expr], varied: str, window: tuple[float, float]) -> tuple[Expr, ...]:
    """The rates with the held values put in. 0^n is 0 where the varied exponent stays positive."""

    def fold(node: Expr) -> Expr:
        if node.op == "pow" and node.args[0] is ZERO:
            ends = [substitute([node.args[1]], {varied: number(end)})[0] for end in window]
            if all(end.is_number and end.value > 0 for end in ends):
                return ZERO
        return node

    return transform(substitute(rates, held), fold)


def free_unknowns(system: System, scaling: Scaling, point: Floats, sides: Floats) -> Ints:
    """All but the states that sit on an invariant face. Held there, they cannot make the corrector singular."""
    held = {i: number(point[i]) for i in range(system.size) if point[i] in (0.0, system.low[i], system.high[i])}
    piece = system.bound(system.piece(system.equations, sides)) if held else ()
    while held:
        values = {system.states[i]: value for i, value in held.items()}
        window = scaling.low[-1], scaling.high[-1]
        on_face = _on_face([piece[i] for i in held], values, system.unknowns[-1], window)
        # A state may also be held on its own, as x' = x g is even where g is 0/0.
        alone = (substitute([piece[i]], {system.states[i]: value})[0] for i, value in held.items())
        leaving = [i for i, *rates in zip(held, on_face, alone) if not any(map(vanishes, rates))]
        if not leaving:
            break
        held = {i: value for i, value in held.items() if i not in leaving}
    return np.array([i for i in range(len(point)) if i not in held], dtype=np.int64)
