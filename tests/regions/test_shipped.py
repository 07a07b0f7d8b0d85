"""The built-in catalogues, against z3 for their logic and against the engine for their dynamics."""

import itertools
import operator
from fractions import Fraction

import numpy as np
import pytest
import z3

import bifwork
from bifwork.model.expression import walk
from bifwork.model.parser import Comparison
from bifwork.regions.atlases.graph import _probe_lines
from bifwork.regions.catalogues.catalogue import conditions_of, surfaces_of
from bifwork.regions.catalogues.crossings import along_lines, computed_kind, named_surface
from bifwork.regions.catalogues.entries import TYPES

NAMES = ["amensalism", "amensalism-harvest", "rosenzweig-macarthur"]
OPERATIONS = {"add": operator.add, "mul": operator.mul, "div": operator.truediv, "neg": operator.neg}


@pytest.fixture(params=NAMES)
def catalogue(request):
    return bifwork.load(request.param)


def term(root):
    value = {}
    for node in walk([root]):
        if node.op in OPERATIONS:
            value[node] = OPERATIONS[node.op](*(value[arg] for arg in node.args))
        elif node.op == "pow":
            value[node] = z3.Product([value[node.args[0]]] * node.args[1].whole)
        else:
            value[node] = z3.RealVal(str(node.value)) if node.is_number else z3.Real(node.value)
    return value[root]


def has_sign(root, sign):
    return {-1: operator.lt, 0: operator.eq, 1: operator.gt}[sign](term(root), 0)


def formula(condition):
    if isinstance(condition, Comparison):
        return z3.Or([has_sign(condition.difference, sign) for sign in condition.signs])
    return {"and": z3.And, "or": z3.Or, "not": z3.Not}[condition.op](*map(formula, condition.parts))


def possible(*constraints):
    solver = z3.SolverFor("QF_NRA")
    solver.add(*constraints)
    verdict = solver.check()
    assert verdict != z3.unknown
    return verdict == z3.sat


def test_they_are_listed():
    others = ["allee-competition", "holling-power", "leslie-gower-noise", "leslie-gower-refuge"]
    assert bifwork.catalogue_names() == sorted([*NAMES, *others])


@pytest.mark.parametrize("name", ["leslie-gower-noise", "leslie-gower-refuge"])
def test_the_leslie_gower_regions_cover_the_space_once(name):
    test_the_regions_cover_the_space_once(bifwork.load(name))


def test_the_regions_cover_the_space_once(catalogue):
    conditions = conditions_of(catalogue)
    space, regions = formula(conditions.assume), list(map(formula, conditions.regions))
    assert not possible(space, z3.Not(z3.Or(regions)))
    assert not any(possible(space, a, b) for a, b in itertools.combinations(regions, 2))


def test_the_graph_has_just_the_boundaries_that_exist(catalogue):
    """Two regions are neighbours if their formulas hold on the two sides of a point on just one surface."""
    conditions, names = conditions_of(catalogue), list(catalogue.regions)
    space, expected = formula(conditions.assume), {}
    for surface in surfaces_of(catalogue):
        on = [space, has_sign(surface.difference, 0)]
        # The atoms that vanish all over the surface, each with its sign on the positive side.
        tied = {
            atom: 1 if possible(space, has_sign(surface.difference, 1), has_sign(atom, 1)) else -1
            for atom in conditions.atoms
            if not possible(*on, z3.Not(has_sign(atom, 0)))
        }
        solver = z3.SolverFor("QF_NRA")
        solver.add(*on, *(z3.Not(has_sign(atom, 0)) for atom in conditions.atoms if atom not in tied))
        while (verdict := solver.check()) == z3.sat:
            found = solver.model()
            signs = {
                atom: 1 if z3.is_true(found.eval(has_sign(atom, 1), True)) else -1
                for atom in conditions.atoms
                if atom not in tied
            }
            solver.add(z3.Not(z3.And([has_sign(atom, sign) for atom, sign in signs.items()])))
            rows = np.array([[signs.get(a) or side * tied[a] for a in conditions.atoms] for side in (-1, 1)])
            if len(pair := {names[label] for label in conditions.labels(rows)}) == 2:
                expected[frozenset(pair)] = surface.kind
        assert verdict == z3.unsat
    edges = catalogue.graph().edges(data=True)
    assert {frozenset((a, b)): facts["kind"] for a, b, facts in edges if facts["relation"] == "boundary"} == expected


def test_each_boundary_is_the_bifurcation_that_the_engine_finds(catalogue):
    crossings = {}
    for crossing in along_lines(conditions_of(catalogue), _probe_lines(catalogue)):
        if crossing.between and (crossing.point > 0.1).all() and (crossing.point < 10).all():
            crossings.setdefault((crossing.between, crossing.axis), crossing)
    assert len({between for between, _ in crossings}) == {"amensalism": 1, NAMES[1]: 8, NAMES[2]: 4}[catalogue.name]
    for crossing in crossings.values():
        assert computed_kind(catalogue, crossing) == named_surface(catalogue, crossing).kind, crossing


def assert_as_described(catalogue, region, point):
    portrait = bifwork.portrait(catalogue, parameters=point)
    assert portrait.complete and portrait.summary == region.summary, point
    assert {equilibrium.name for equilibrium in portrait.equilibria} == set(region.equilibria), point
    for equilibrium in portrait.equilibria:
        start, hyperbolic = TYPES[region.equilibria[equilibrium.name]]
        assert equilibrium.kind.startswith(start) and equilibrium.hyperbolic == hyperbolic, point


def test_each_region_is_as_described_at_its_sample(catalogue):
    for region in catalogue.regions.values():
        assert region.description and region.portrait in catalogue.portraits
        assert_as_described(catalogue, region, region.sample)


def test_each_open_region_is_as_described_at_random_points(catalogue):
    random = np.random.default_rng(0)
    points = [
        {k: Fraction(f"{float(v) * random.lognormal(0, 0.15):.6f}") for k, v in region.sample.items()}
        for region in catalogue.regions.values()
        for _ in range(6)
    ]
    for point, verdict in zip(points, bifwork.regime(catalogue, points=points), strict=True):
        assert_as_described(catalogue, catalogue.regions[verdict.region], point)


def test_regions_with_one_portrait_share_it(harvest):
    graph = harvest.graph()
    sharing = [sorted(graph[node]) for node, kind in graph.nodes(data="type") if kind == "portrait"]
    alone = [["R22"], ["R32"], ["R33"], ["R5"]]
    assert sorted(sharing) == sorted([["R11", "R12"], ["R2a", "R2b"], ["R3a", "R3b"], ["R41", "R42"], *alone])


@pytest.mark.parametrize(
    ("name", "point", "region"),
    [
        ("amensalism-harvest", {"alpha": "17/16", "beta": 2, "gamma": 1, "delta": 1}, "R11"),
        ("rosenzweig-macarthur", {"b": 0.3, "c": 1, "delta": 0.25}, "III"),
        ("rosenzweig-macarthur", {"b": 2.9, "c": 1, "delta": 0.25}, "II-a"),
    ],
)
def test_the_corrections_to_the_papers(name, point, region):
    regime = bifwork.regime(name, parameters=point)
    assert (regime.region, regime.warnings) == (region, ())
