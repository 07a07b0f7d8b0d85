"""The derived regions are the sets that the papers give, as z3 decides it."""

import ast
import operator
import random
from fractions import Fraction

import pytest
import sympy
import z3

import bifwork
from bifwork.regions.catalogues.catalogue import conditions_of


def in_z3(formula):
    """A SymPy formula or condition without roots."""
    if formula.is_Symbol:
        return z3.Real(formula.name)
    if formula.is_Rational:
        return z3.RealVal(str(formula))
    parts = [in_z3(part) for part in formula.args]
    if formula.is_Pow:
        power = z3.Product([parts[0]] * abs(int(formula.exp)))
        return power if formula.exp > 0 else 1 / power
    if formula.is_Relational:
        a, b = parts
        return {"<": a < b, "<=": a <= b, "==": a == b, "!=": a != b, ">=": a >= b, ">": a > b}[formula.rel_op]
    return {"Add": z3.Sum, "Mul": z3.Product, "And": z3.And, "Or": z3.Or, "Not": z3.Not}[type(formula).__name__](*parts)


def shipped_sets(name):
    """Read by Python and z3, apart from bifwork's own parser."""
    catalogue = bifwork.load(name)
    define = catalogue.to_dict()["define"]
    operators = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
    operators |= {ast.Pow: operator.pow, ast.Lt: operator.lt, ast.LtE: operator.le, ast.Eq: operator.eq}
    operators |= {ast.Gt: operator.gt, ast.GtE: operator.ge}

    def read(node):
        match node:
            case str():
                return read(ast.parse(node.replace("^", "**"), mode="eval").body)
            case ast.Name(word):
                return read(define[word]) if word in define else z3.Real(word)
            case ast.Constant(number):
                return number
            case ast.BinOp(left, sign, right):
                return operators[type(sign)](read(left), read(right))
            case ast.BoolOp(word, parts):
                return (z3.And if isinstance(word, ast.And) else z3.Or)(*map(read, parts))
        sides = [read(side) for side in (node.left, *node.comparators)]
        return z3.And(*(operators[type(sign)](a, b) for sign, a, b in zip(node.ops, sides, sides[1:])))

    return {key: read(region.where) for key, region in catalogue.regions.items()}


def is_empty(*conditions):
    solver = z3.Solver()
    solver.add(*conditions)
    verdict = solver.check()
    assert verdict != z3.unknown
    return verdict == z3.unsat


# The papers join some strata that have one portrait, and part one region where a proof ends.
UNIONS = {
    "amensalism": [[name] for name in ("G11", "G12", "G2")],
    "amensalism-harvest": [[name] for name in bifwork.load("amensalism-harvest").regions],
    "rosenzweig-macarthur": [["I"], ["S1"], ["II-a", "S2", "II-b"], ["S3"], ["III"]],
}


@pytest.mark.parametrize("name", UNIONS)
def test_each_region_of_the_paper_is_a_union_of_derived_ones(classified, name):
    found, shipped = classified(name), shipped_sets(name)
    formulas = found.to_sympy()
    space = in_z3(formulas["assume"])
    derived = {key: in_z3(condition) for key, condition in formulas["regions"].items()}
    open_names = {region.name for region in found.regions}
    assert (found.proved, found.unfinished) == (True, ())
    used = []
    for names in UNIONS[name]:
        theirs = z3.Or([shipped[key] for key in names])
        own = [key for key, condition in derived.items() if not is_empty(space, theirs, condition)]
        assert is_empty(space, theirs != z3.Or([derived[key] for key in own]))
        assert len(open_names.intersection(own)) <= 1
        used += own
    assert sorted(used) == sorted(derived)


def test_the_conditions_are_no_longer_than_the_papers(classified):
    def comparisons(regions):
        return sum(region.where.count(sign) for region in regions for sign in "<>")

    shipped = bifwork.load("amensalism-harvest").regions
    theirs = [shipped[name] for name in ("R11", "R2a", "R3a", "R32", "R41", "R5")]
    assert comparisons(classified("amensalism-harvest").regions) <= comparisons(theirs)


def test_the_surfaces_of_the_harvest_are_the_papers_three(classified):
    alpha, beta, gamma, delta = sympy.symbols("alpha beta gamma delta")
    found = classified("amensalism-harvest")
    solved = {name: sympy.solve(polynomial, alpha)[0] for name, polynomial in found.to_sympy()["surfaces"].items()}
    wanted = {"T1": delta * gamma, "T2": (delta - beta) * (1 + gamma), "F1": (delta + beta * gamma) ** 2 / (4 * beta)}
    assert {name: sympy.expand(value - wanted[name]) for name, value in solved.items()} == dict.fromkeys(wanted, 0)


def test_the_graph_is_that_of_the_shipped_catalogue(classified):
    found, shipped = classified("amensalism-harvest"), bifwork.load("amensalism-harvest")
    theirs = {region.name: bifwork.regime(shipped, parameters=region.sample).region for region in found.regions}

    def neighbours(graph, name):
        edges = graph.edges(data=True)
        return {
            (frozenset(map(name, (a, b))), facts["kind"]) for a, b, facts in edges if facts["relation"] == "boundary"
        }

    assert neighbours(found.graph(), theirs.get) == neighbours(shipped.graph(), str)


@pytest.mark.parametrize(
    ("name", "by_count", "is_proved"),
    [
        ("allee-competition", {1: "N1", 3: "N3", 5: "N5", 7: "N7"}, True),
        ("leslie-gower-refuge", {4: "one", 6: "three"}, False),
    ],
)
def test_the_harder_catalogues_agree_round_each_sample(name, by_count, is_proved):
    found, chance = bifwork.classify(name), random.Random(0)
    points = [
        {key: value * Fraction(f"{10 ** chance.gauss(0, spread):.4g}") for key, value in region.sample.items()}
        for region in found.regions
        for spread in [0.01, 0.1, 0.5] * 100
    ]
    points = [point for point in points if point.get("m", 0) < 1]
    counts = {region.name: len(region.equilibria) for region in found.regions}
    ours, theirs = (regions_at(catalogue, points) for catalogue in (found.catalogue(), bifwork.load(name)))
    assert [by_count[counts[region]] for region in ours] == theirs
    assert (found.proved, set(theirs)) == (is_proved, set(by_count.values()))


def regions_at(catalogue, points):
    return [list(catalogue.regions)[conditions_of(catalogue).exact_label(point)] for point in points]
