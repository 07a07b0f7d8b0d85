"""Linear conserved totals: weighted sums of the states whose rate of change is identically zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz_mod_ctx, fmpz_mod_mat

from bifwork.model.expression import Expr, name, total
from bifwork.model.identity import PRIME, changes, fingerprints, to_fraction
from bifwork.model.null_space import Vector, from_the_right, null_space, orthogonal_part
from bifwork.model.numbers import spell

_RESIDUES = fmpz_mod_ctx(PRIME)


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


def _dense_weights(rates: Sequence[Expr]) -> list[Vector]:
    samples = [fingerprints(rates, point) for point in range(len(rates))]
    echelon, rank = fmpz_mod_mat(samples, _RESIDUES).rref()
    if rank == len(rates):
        return []
    rows = [[int(entry) for entry in row] for row in echelon.tolist()[:rank]]
    pivots = [row.index(1) for row in rows]
    return [
        {pivot: -row[column] % PRIME for pivot, row in zip(pivots, rows) if row[column]} | {column: 1}
        for column in sorted(set(range(len(rates))) - set(pivots))
    ]


def _sparse_weights(rates: Sequence[Expr], states: Sequence[str]) -> list[Vector]:
    """A total's rate stays zero when one state moves. That leaves few candidates to test on whole samples."""
    basis, point = null_space(changes(rates, states), len(states)), 2
    while basis and len(fewer := orthogonal_part(basis, fingerprints(rates, point))) < len(basis):
        basis, point = fewer, point + 1
    return from_the_right(basis)


def find_totals(rates: Sequence[Expr], states: Sequence[str]) -> list[Total]:
    """A basis of the totals, from the null space of the rates' values at random points."""
    names = frozenset(states)
    is_sparse = 5 * sum(len(rate.names & names) for rate in rates) < len(states) ** 2
    totals = []
    for vector in _sparse_weights(rates, states) if is_sparse else _dense_weights(rates):
        weights = {states[k]: weight for k in sorted(vector) if (weight := to_fraction(vector[k]))}
        # A weight that is no fraction stands for an irrational constant; that total stays in.
        if len(weights) == len(vector):
            totals.append(Total(weights, states[max(vector)]))
    return totals
