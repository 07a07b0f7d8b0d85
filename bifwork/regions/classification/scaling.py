"""Which parameters can be scaled away, by new units for the states and for time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from bifwork.algebra.points import SPARE
from bifwork.algebra.polynomials import Polynomial
from bifwork.algebra.scaling import Monomial, Vector, exponent_differences, invariants
from bifwork.regions.classification.field import Field
from bifwork.regions.classification.results import Scaling


def _differences(field: Field, more: Iterable[Polynomial]) -> Iterator[Vector]:
    """The spare variable stands for the unit of a rate: one over that of time."""
    variables = field.variables
    ring = variables.ring
    per_time = 1 if field.equations.is_map else ring.gen(SPARE)
    polynomials = [*more, *field.edges.values()]
    for piece in field.pieces:
        for state, rate in zip(variables.states, piece.rates):
            polynomials += [rate.top, rate.bottom]
            if not rate.top.is_zero():
                one_each = (ring.term(1, side.monomial(0)) for side in (rate.top, rate.bottom))
                polynomials.append(next(one_each) + per_time * ring.gen(state) * next(one_each))
        polynomials += [side for wall in piece.walls for side in (wall.value.top, wall.value.bottom)]
    for polynomial in polynomials:
        if not polynomial.is_zero():
            yield from exponent_differences(polynomial)


def scale_invariants(field: Field, more: Iterable[Polynomial] = ()) -> dict[int, Monomial]:
    """Those of the equations, the domain, the space and some `more` polynomials. The first parameters are units.

    A parameter that may be zero cannot be a unit.
    """
    variables = field.variables
    signed = [v for v in variables.parameters if v in variables.of_parameters.signs]
    unsigned = [v for v in variables.parameters if v not in signed]
    differences = list(_differences(field, more))

    def with_units(preferred: Sequence[int]) -> dict[int, Monomial]:
        return invariants(differences, [*variables.states, SPARE, *unsigned, *reversed(preferred)])

    while stuck := [v for v in unsigned if v not in with_units(signed)]:
        differences += exponent_differences(variables.ring.gen(stuck[0]) + 1)
    # A parameter gives way to later ones if that spares the formulas their roots.
    choices = [with_units(signed), *(with_units([v for v in signed if v != last] + [last]) for last in signed)]
    return min(choices, key=lambda found: sum(n.denominator > 1 for powers in found.values() for n in powers.values()))


def units(field: Field, more: Iterable[Polynomial] = ()) -> dict[int, int]:
    """The parameters that can be scaled away, each with the value that it then has: 1 or -1."""
    kept = scale_invariants(field, more)
    return {v: side for v, side in field.variables.of_parameters.signs.items() if v not in kept}


def _text(monomial: Monomial, names: Mapping[int, str]) -> str:
    def product(side: int) -> list[str]:
        powers = ((names[v], side * exponent) for v, exponent in monomial.items() if side * exponent > 0)
        return [key if n == 1 else f"{key}^{n}" if n.denominator == 1 else f"{key}^({n})" for key, n in powers]

    above, below = "*".join(product(1)) or "1", product(-1)
    return above + ("" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})")


def scaling_of(field: Field) -> Scaling:
    variables = field.variables
    found, removable = scale_invariants(field), units(field)
    # A negative parameter is a unit by its size.
    names = {v: f"abs({key})" if removable.get(v) == -1 else key for v, key in variables.names.items()}
    states = {names[v]: found[v] for v in variables.states if v in found and found[v].keys() <= {v, *removable}}
    rate = {v: -exponent for v, exponent in found.get(SPARE, {}).items() if v != SPARE}
    return Scaling(
        [variables.names[v] for v in variables.parameters if v in removable],
        [_text(found[v], names) for v in variables.parameters if v in found],
        {state: _text(monomial, names) for state, monomial in states.items()},
        _text(
            {SPARE: Fraction(1), **rate},
            names
            | {SPARE: "time" if "t" in field.equations.model.parameters or "t" in field.equations.coordinates else "t"},
        ),
    )
