"""Linear conserved totals: weighted sums of the states whose rate of change is identically zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from bifwork.model.expression import Expr, name, total
from bifwork.model.identity import PRIME, fingerprints, to_fraction
from bifwork.model.numbers import spell


@dataclass(frozen=True)
class Total:
    """The sum of weights[state] * state. `dependent` has weight 1 here and is in no other total."""

    weights: dict[str, Fraction]
    dependent: str

    @property
    def sum(self) -> Expr:
        return total(name(state) * weight for state, weight in self.weights.items())

    def __str__(self) -> str:
        text = " ".join(
            f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else spell(abs(weight)) + '*'}{state}"
            for state, weight in self.weights.items()
        )
        return text.removeprefix("+ ")


def find_totals(rates: Sequence[Expr], states: Sequence[str]) -> list[Total]:
    """A basis of the totals, from the null space of the rates' values at random points."""
    from flint import fmpz_mod_ctx, fmpz_mod_mat

    samples = [fingerprints(rates, point) for point in range(len(states))]
    echelon, rank = fmpz_mod_mat(samples, fmpz_mod_ctx(PRIME)).rref()
    if rank == len(states):
        return []
    rows = [[int(entry) for entry in row] for row in echelon.tolist()[:rank]]
    pivots = [row.index(1) for row in rows]
    totals = []
    for column, dependent in enumerate(states):
        if column not in pivots:
            weights = {states[p]: to_fraction(-row[column] % PRIME) for p, row in zip(pivots, rows)}
            # A weight that is no fraction stands for an irrational constant; that total stays in.
            if None not in weights.values():
                kept = {state: weight for state, weight in weights.items() if weight}
                totals.append(Total(kept | {dependent: Fraction(1)}, dependent))
    return totals
