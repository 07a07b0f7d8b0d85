"""Proofs that an equilibrium round which the orbits wind is a centre.

Each finds a first integral, an integrating factor that is regular at the point, or a mirror symmetry of the orbits.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce

from flint import fmpq, fmpq_mpoly_ctx, fmpz_mat, fmpz_mod_ctx, fmpz_mod_mat

from bifwork.algebra.polynomials import fraction
from bifwork.model.derivatives import along, derivative
from bifwork.model.expression import ONE, ZERO, Expr, name, substitute, total, walk
from bifwork.model.factors import factorise
from bifwork.model.identity import PRIME, fingerprints, vanishes
from bifwork.steady_states.planar.bivariate import Terms, degree, on_axis, shifted
from bifwork.steady_states.planar.field import Cleared, PlanarField, Point
from bifwork.steady_states.planar.germ import Germ
from bifwork.steady_states.planar.mirrors import has_mirror
from bifwork.steady_states.planar.reals import Undecided
from bifwork.steady_states.polynomials import Polynomial, factors_of

FACTOR_DEGREE = 10
_EVEN, _ODD = ("cos", "cosh"), ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh")


def constants_for_centre(germ: Germ) -> int | None:
    """How many vanishing Lyapunov constants make a centre, by the theorems of Bautin and of Sibirsky."""
    degrees = {i + j for i, j in (*germ.p, *germ.q)} - {1}
    if germ.order < float("inf"):
        return None
    return 3 if degrees <= {2} else 5 if degrees == {3} else None


def _is_separable(field: PlanarField) -> bool:
    """Each rate is a function of x times one of y."""
    x, y = field.states
    return all(
        vanishes(rate * derivative(derivative(rate, x), y) - derivative(rate, x) * derivative(rate, y))
        for rate in field.rates
    )


def _expression(polynomial: Polynomial, variables: Sequence[Expr]) -> Expr:
    return total(
        reduce(lambda a, b: a * b, (v ** int(e) for v, e in zip(variables, powers)), ONE) * int(weight)
        for powers, weight in polynomial.terms()
    )


def _units(field: PlanarField, point: Point) -> Iterator[Expr]:
    """Parts of the equations that are analytic and not zero at the point."""
    found = [base for rate in field.rates for base in factorise(rate, lambda _: Fraction(0))]
    found += [*map(name, field.states), *(node.args[1] for node in walk(field.rates) if node.op == "div")]
    if cleared := field.cleared:
        variables = [*map(name, field.states), *cleared.constants]
        found += [_expression(factor, variables) for part in cleared[:4] for factor, _ in factors_of(part)]
    for candidate in dict.fromkeys(found):
        try:
            if candidate.names and field.series([candidate], point, 1)[0]:
                yield candidate
        except Undecided:
            continue


def _has_product_factor(field: PlanarField, point: Point) -> bool:
    """An integrating factor that is a product of powers of the `_units`, and the exponential of a quadratic."""
    flow, (x, y) = dict(zip(field.states, field.rates)), map(name, field.states)
    units = list(_units(field, point))
    columns = [rate / unit for rate, unit in zip(along(units, flow), units)]
    columns += along([x, y, x * x, x * y, y * y], flow)
    divergence = total(derivative(rate, state) for state, rate in flow.items())
    rows = [fingerprints([divergence, *columns], k) for k in range(len(columns) + 2)]
    ring = fmpz_mod_ctx(PRIME)
    return bool(fmpz_mod_mat(rows, ring).rank() == fmpz_mod_mat([row[1:] for row in rows], ring).rank())


def _has_polynomial_factor(cleared: Cleared, point: Point) -> bool:
    """A polynomial V whose rate of change is k V times the divergence: a first integral, or V^(-1/k) is a factor."""
    p, q = cleared[:2]
    (x, y), divergence = p.context().gens(), p.derivative(0) + q.derivative(1)
    keys = [(i, n - i) for n in range(FACTOR_DEGREE + 1) for i in range(n + 1)]
    monomials = [x**i * y**j for i, j in keys]
    for k in (1, 0, 2, 3, -1):
        images = [(p * m.derivative(0) + q * m.derivative(1) - k * divergence * m).to_dict() for m in monomials]
        rows = {key for image in images for key in image}
        basis, count = fmpz_mat([[image.get(row, 0) for image in images] for row in rows]).nullspace()
        for column in range(count):
            terms = {key: fmpq(basis[row, column]) for row, key in enumerate(keys) if basis[row, column]}
            if (0, 0) in shifted(terms, *point) if k else degree(terms):
                return True
    return False


def _is_lienard_centre(germ: Germ) -> bool:
    """Cherkas: x' = c y + a(x), y' = b(x) + y d(x) folds onto itself if its two potentials do so together."""
    if {key for key in germ.p if key[1]} != {(0, 1)} or any(j > 1 for _, j in germ.q):
        return False
    if not all(isinstance(weight, fmpq) for weight in (*germ.p.values(), *germ.q.values())):
        return False
    ring = fmpq_mpoly_ctx.get(("x", 2), "lex")
    x, z = ring.gens()
    tilt: Terms = {(i, 0): weight for (i, j), weight in germ.q.items() if j}
    a, b, d = (
        ring.from_dict({(i, 0): weight for i, weight in enumerate(on_axis(terms, 0))})
        for terms in (germ.p, germ.q, tilt)
    )
    friction, force = a + d.integral(0), (a * d - germ.p[0, 1] * b).integral(0)
    shared = (friction - friction.compose(z, z)).gcd(force - force.compose(z, z)) / (x - z)
    # The other branch through the origin, on which the force's potential is level, is the fold.
    return bool(shared(0, 0) == 0 and min(i + j for i, j in shared.monoms()) % 2)


def _parities(expressions: Sequence[Expr], state: str) -> list[int]:
    """1 for what is plainly even in this state, -1 for odd, and 0."""
    known: dict[Expr, int] = {}
    for node in walk(expressions):
        args = [known[arg] for arg in node.args]
        if state not in node.names or not args:
            known[node] = -1 if state in node.names else 1
        elif node.op in ("mul", "div"):
            known[node] = args[0] * args[1]
        elif node.op == "pow" and node.args[1].whole:
            known[node] = args[0] ** node.args[1].whole
        elif node.op in ("neg", "add", *_ODD):
            known[node] = args[0] if len(set(args)) == 1 else 0
        else:
            known[node] = abs(args[0]) if node.op in _EVEN else int(set(args) == {1})
    return [known[expression] for expression in expressions]


def _is_plainly_reversible(field: PlanarField, point: Point) -> bool:
    """In a line along an axis or a diagonal, whatever functions the equations have."""
    for state, value in zip(field.states, point):
        first, second = _parities(field.rates, state)
        if first * second == -1 and isinstance(value, fmpq) and value == 0:
            return True
    if not all(isinstance(value, fmpq) for value in point):
        return False
    (x, y), (f, g) = field.states, field.rates
    a, b = (ZERO + fraction(value) for value in point)
    for way in (1, -1):
        mirrored = substitute(field.rates, {x: a + way * (name(y) - b), y: b + way * (name(x) - a)})
        if vanishes(mirrored[0] * f - mirrored[1] * g):
            return True
    return False


def is_centre(field: PlanarField, point: Point, germ: Germ) -> bool:
    """False means only that no proof was found."""
    if _is_separable(field) or _has_product_factor(field, point) or _is_plainly_reversible(field, point):
        return True
    if field.cleared is None or germ.order < float("inf"):
        return False
    if _is_lienard_centre(germ) or _is_lienard_centre(germ.turned(1)) or has_mirror(germ):
        return True
    return not field.cleared.constants and _has_polynomial_factor(field.cleared, point)
