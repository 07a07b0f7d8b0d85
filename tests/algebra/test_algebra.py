"""The exact algebra, against SymPy, FLINT's own resultants, NumPy's roots, and sets whose pieces are known."""

import random

import numpy as np
import pytest
import sympy
from flint import fmpq, fmpq_poly

from bifwork.algebra.cells import cell_points, projected
from bifwork.algebra.elimination import Elimination
from bifwork.algebra.hurwitz import Inertia, cayley_transform, inertia, inertia_at
from bifwork.algebra.lines import short_between
from bifwork.algebra.points import origin, solutions_at, with_root
from bifwork.algebra.polynomials import Orthant, coefficients, determinant, ring_of, sign, univariate_at
from bifwork.algebra.quotients import Quotient, substituted
from bifwork.algebra.real_roots import real_roots
from bifwork.algebra.resultants import discriminant, resultant
from bifwork.algebra.scaling import exponent_differences, invariants
from bifwork.algebra.signs import SignTable
from bifwork.algebra.spelling import Speller
from bifwork.algebra.work import TooHard, Work

RING = ring_of(5)
u, x, y, a, b = RING.gens()
ONE = RING.constant(1)


def plenty():
    return Work(1e10)


def random_polynomial(draw, variables, terms=5, degree=3):
    found = 0 * ONE
    for _ in range(terms):
        term = draw.randint(-4, 4) * ONE
        for variable in variables:
            term *= variable ** draw.randint(0, degree)
        found += term
    return found


def in_sympy(polynomial):
    return sympy.sympify(str(polynomial).replace("^", "**"))


@pytest.mark.parametrize("seed", range(30))
def test_resultants_and_discriminants_are_flints(seed):
    draw = random.Random(seed)
    p, q = (random_polynomial(draw, [x, a], degree=5) + x for _ in range(2))
    assert resultant(p, q, 1, plenty()) ** 2 == p.resultant(q, 1) ** 2
    assert discriminant(p, 1, plenty()) ** 2 == p.discriminant(1) ** 2
    assert resultant(p * (x - a), q * (x - a), 1, plenty()).is_zero()


def test_work_is_refused_before_it_is_done():
    large = (1 + x + y + a + b) ** 12
    with pytest.raises(TooHard):
        resultant(large + x, (x * y - a + 2) ** 11 + b, 1, Work(1e7))


def test_a_determinant_is_sympys():
    draw = random.Random(1)
    matrix = [[random_polynomial(draw, [x, a], 2, 1) for _ in range(4)] for _ in range(4)]
    expected = sympy.Matrix([[in_sympy(entry) for entry in row] for row in matrix]).det()
    assert sympy.expand(in_sympy(determinant(matrix, plenty())) - expected) == 0


@pytest.mark.parametrize("seed", range(200))
def test_the_inertia_of_a_polynomial_with_chosen_roots(seed):
    draw = random.Random(seed)
    product, expected = fmpq_poly([draw.choice([-2, 1])]), np.zeros(4, int)
    for _ in range(draw.randint(1, 4)):
        real, imaginary = draw.randint(-2, 2), draw.randint(0, 2)
        product *= fmpq_poly([real**2 + imaginary**2, -2 * real, 1] if imaginary else [-real, 1])
        if real >= 0:
            expected[0 if real else 2 if imaginary else 1] += 2 if imaginary else 1
    assert inertia(product.coeffs(), sign) == Inertia(*expected)


def test_multipliers_are_placed_against_the_unit_circle():
    m = u + 1  # the polynomial is in m - 1
    product = (m - 2) * (m + 3) * (2 * m - 1) * m * (m - 1) * (m + 1) * (m**2 + m + 1)
    parts = cayley_transform(coefficients(product, 0))
    assert inertia([part(0, 0, 0, 0, 0) for part in parts], sign) == Inertia(2, 1, 2, 1)


def test_signs_at_a_root_are_exact():
    negative, positive = real_roots(fmpq_poly([-2, 0, 1]))
    close = fmpq(int(sympy.floor(sympy.sqrt(2) * 10**100)), 10**100)
    assert [positive.sign_of(fmpq_poly([-close, 1])), negative.sign_of(fmpq_poly([0, 1]))] == [1, -1]
    assert positive.sign_of(fmpq_poly([-4, 0, 0, 0, 1])) == 0


def test_a_short_decimal_lies_strictly_between():
    tiny = fmpq(1, 10**40)
    for low, high in [(fmpq(1), 1 + tiny), (fmpq(0), tiny), (fmpq(-3), fmpq(5)), (fmpq(10**400), fmpq(10**401))]:
        assert low < short_between(low, high) < high
    assert short_between(fmpq(9, 10), fmpq(11, 10)) == 1


SYSTEMS = {
    "factors": [x * (1 - x - a * y), y * (1 - y - b * x)],
    "circle and hyperbola": [x**2 + y**2 - a, x * y - b],
    "no coordinate parts the solutions": [x**2 - a, y**2 - b],
    "a tower": [x**2 - a, y**2 - x**2 * y - b],
    "a slope that vanishes at a solution": [(x - a) * y + x**2 - a**2, y**2 * x - b],
    "two conics": [x**2 + a * y**2 + x - 3, x**2 * b - y**2 + y - 1],
    "symmetric": [x * (1 + y**2) - a, y * (1 + x**2) - a],
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_elimination_finds_every_solution_once(name):
    equations, point = SYSTEMS[name], [fmpq(0), fmpq(0), fmpq(0), fmpq(7, 2), fmpq(2, 3)]
    found = []
    for solution in Elimination(0, Orthant(), plenty()).solutions(equations, [1, 2]):
        polynomial = u if solution.polynomial is None else solution.polynomial
        for equation in equations:
            assert (substituted(equation, solution.values, plenty()).top % polynomial).is_zero()
        for root in np.roots([float(c) for c in univariate_at(coefficients(polynomial, 0), point).coeffs()[::-1]]):
            at = {"v0": root, "v3": 3.5, "v4": 2 / 3}
            values = (solution.values[k] for k in (1, 2))
            found.append([complex((in_sympy(v.top) / in_sympy(v.bottom)).subs(at)) for v in values])
    # The number of solutions is that of the monomials below a Gröbner basis.
    unknowns = sympy.symbols("v1 v2")
    fixed = [in_sympy(equation.subs({3: point[3], 4: point[4]})) for equation in equations]
    leading = [p.monoms(order="grevlex")[0] for p in sympy.groebner(fixed, *unknowns, order="grevlex").polys]
    count = sum(not any(i >= m and j >= n for m, n in leading) for i in range(20) for j in range(20))
    assert len(found) == len(np.unique(np.round(found, 6) + 0, axis=0)) == count


def test_a_continuum_is_reported():
    solutions = list(Elimination(0, Orthant(), plenty()).solutions([x * y, y * (x - a)], [1, 2]))
    assert [solution.free for solution in solutions] == [frozenset([1])]


def test_cells_reach_every_piece_however_small():
    # A tiny disc, cut by a line through its centre, and a hyperbola that misses it.
    polynomials = [10**12 * ((a - 3) ** 2 + (b - 5) ** 2) - 1, a + b - 8, a * b - 1]
    levels = projected(polynomials, [3, 4], Orthant({3: 1, 4: 1}), plenty())
    points = cell_points(levels, [fmpq(0)] * 5, Orthant({3: 1, 4: 1}), 1000, plenty())
    assert all(point[3] > 0 and point[4] > 0 for point in points)
    signs = {tuple(sign(p(*point)) for p in polynomials) for point in points}
    assert signs == {(-1, -1, 1), (-1, 1, 1), (1, -1, -1), (1, -1, 1), (1, 1, -1), (1, 1, 1)}


def test_a_sign_is_known_only_where_no_zero_is_possible():
    orthant = Orthant({1: 1, 3: 1, 4: -1}, frozenset([1]))
    found = [orthant.sign_of(p) for p in (a + x, x, a - b, a * b, a + b, y**2 + a, y + a, y**2)]
    assert found == [1, 0, 1, -1, 0, 1, 0, 0]


def test_invariants_of_scaling():
    assert invariants(exponent_differences(x**2 - a * b), [1, 3, 4]) == {1: {1: 1, 3: -0.5, 4: -0.5}}


@pytest.mark.parametrize("seed", range(40))
def test_a_formula_reads_back_as_itself(seed):
    draw = random.Random(seed)
    top, other, bottom = (random_polynomial(draw, [x, a, b], draw.randint(1, 6), 2) for _ in range(3))
    top, bottom = top * other * fmpq(draw.randint(-3, 3), 2), bottom if not bottom.is_zero() else -2 * ONE
    speller = Speller({k: f"v{k}" for k in (3, 4, 1)})
    assert sympy.cancel(in_sympy(speller.text(Quotient(top, bottom))) - in_sympy(top) / in_sympy(bottom)) == 0
    left, right = speller.sides(other)
    assert sympy.expand(in_sympy(left) - in_sympy(right) - in_sympy(other)) == 0


def test_a_solution_on_the_edge_between_two_cases_is_listed_once():
    # (0, 1) solves both factors of the first equation.
    equations = [a * (a + b - 1), b - 1 + a * b]
    orthant = Orthant({3: 1, 4: 1}, frozenset([3, 4]))
    points, _ = solutions_at(origin(5), equations, [3, 4], [], orthant, plenty())
    assert [point.values[3:] for point in points] == [(0, 1)]


def test_solutions_at_an_irrational_point_are_its_own_and_not_those_of_its_conjugates():
    ring = ring_of(5)
    _, _, state, first, second = ring.gens()
    base = with_root(origin(5), 3, fmpq_poly([-2, 0, 1]), fmpq(1), plenty())
    base = with_root(base, 4, fmpq_poly([-3, 0, 1]), fmpq(-2), plenty())
    points, has_continuum = solutions_at(base, [state**2 - first + second], [2], [], Orthant(), plenty())
    size = (2**0.5 + 3**0.5) ** 0.5
    assert (sorted(point.floats[2] for point in points), has_continuum) == (pytest.approx([-size, size]), False)


def test_the_table_of_signs_is_exact_where_doubles_are_not():
    table, tiny = SignTable(), fmpq(1, 10**40)
    for first, second in [(fmpq(1) + tiny, fmpq(1)), (fmpq(1), fmpq(1)), (fmpq(-1), fmpq(1) + tiny), (fmpq(0), tiny)]:
        table.add(origin(5).moved(3, first).moved(4, second))
    assert table.column(a**2 - b**2, "difference").tolist() == [1, 0, -1, -1]


@pytest.mark.parametrize(("shift", "wanted"), [(0, Inertia(0, 0, 2)), (1, Inertia(0)), (-1, Inertia(2))])
def test_the_inertia_at_a_root_is_exact_on_the_imaginary_axis(shift, wanted):
    # z^3 + s z^2 + s z + 2, with s^2 = 2, has an imaginary pair.
    _, root = real_roots(fmpq_poly([-2, 0, 1]))
    s = fmpq_poly([0, 1])
    assert inertia_at(root, [fmpq_poly([2]), s, s + fmpq(shift, 10**500), fmpq_poly([1])]) == wanted
