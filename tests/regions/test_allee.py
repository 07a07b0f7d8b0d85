"""The regions of the competition map, against exact counts of the crossings of its two ellipses."""

import random
from collections import Counter
from fractions import Fraction

import pytest
import sympy

import bifwork
from bifwork.regions.catalogues.catalogue import conditions_of


@pytest.fixture(scope="module")
def allee():
    return bifwork.load("allee-competition")


def fixed_points(B1, C1, A2, B2, C2):
    """By Sturm's theorem, with y eliminated: another quartic than the catalogue's."""
    x = sympy.Symbol("x")
    height = sympy.Poly([B2 - C2 * B1 / C1, C2 / C1, A2], x, domain="QQ")
    inner = height**2 * C1 + sympy.Poly([B1, -1, 0], x, domain="QQ")
    return 1 + sympy.Poly([C2, -1, A2], x, domain="QQ").sqf_part().count_roots() + inner.sqf_part().count_roots()


def counted(allee, points):
    tally = Counter()
    for point in points:
        count = fixed_points(**point)
        assert conditions_of(allee).exact_label(point) == list(allee.regions).index(f"N{count}"), point
        tally[count] += 1
    return tally


def scattered(allee, count):
    generator = random.Random(0)
    for _ in range(count):
        spread = generator.choice([0.02, 0.3, 3])
        yield {k: Fraction(f"{v * generator.lognormvariate(0, spread):.4g}") for k, v in allee.parameters.items()}


def test_random_points(allee):
    tally = counted(allee, scattered(allee, 600))
    assert min(tally[count] for count in (1, 3, 5, 7)) > 15


def test_points_where_the_quartic_in_x_loses_its_degree(allee):
    points = [point | {"B2": point["B1"] * point["C2"] / point["C1"]} for point in scattered(allee, 100)]
    assert set(counted(allee, points)) == {1, 3, 5}


def test_points_on_the_folds(allee):
    generator, points = random.Random(1), []
    while len(points) < 200:  # two ellipses that touch at (x, y)
        x, y, C1, B2 = (Fraction(f"{v * generator.lognormvariate(0, 0.5):.3g}") for v in (4, 4, 0.03, 0.002))
        B1 = (x - C1 * y**2) / x**2
        C2 = (1 + 4 * C1 * B2 * x * y / (2 * B1 * x - 1)) / (2 * y) if 2 * B1 * x != 1 else 0
        if min((point := {"B1": B1, "C1": C1, "A2": y - B2 * x**2 - C2 * y**2, "B2": B2, "C2": C2}).values()) > 0:
            points.append(point)
    points += [point | {"A2": 1 / (4 * point["C2"])} for point in points[:20]]
    assert set(counted(allee, points)) == {2, 4, 6}


def test_the_cusp_has_five_points_and_one_is_not_hyperbolic(allee):
    cusp = dict(zip(allee.parameters, map(Fraction, ["0.065", "0.1", "1", "0.0064", "0.122"])))
    assert counted(allee, [cusp]) == {5: 1}
    assert [e.kind for e in bifwork.equilibria(allee, parameters=cusp) if not e.hyperbolic] == ["saddle"]


def test_each_sample_is_as_described(allee):
    for name, region in allee.regions.items():
        regime = bifwork.regime(allee, parameters=region.sample)
        assert (regime.region, regime.warnings, len(regime.phase_portrait.equilibria)) == (name, (), int(name[1]))


def test_the_graph_has_the_chain_of_folds(allee):
    edges = allee.graph().edges(data=True)
    found = {(a, b, facts["kind"], facts["through"]) for a, b, facts in edges if facts["relation"] == "boundary"}
    assert found == {("N1", "N3", "fold", "N2"), ("N3", "N5", "fold", "N4"), ("N5", "N7", "fold", "N6")}
