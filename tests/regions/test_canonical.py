"""The computed portraits of the built-in catalogues, against what their papers say."""

import itertools

import numpy as np
import pytest

import bifwork
from bifwork.regions.catalogues.entries import TYPES


def name_of(portrait, place):
    return portrait.equilibria[place.position].name if place.kind == "equilibrium" else place.kind


def test_regions_share_an_identifier_just_when_they_name_one_portrait():
    for catalogue in map(bifwork.load, bifwork.catalogue_names()):
        regions = [region for region in catalogue.regions.values() if region.portrait]
        found = {region.name: bifwork.portrait(catalogue, parameters=region.sample).portrait for region in regions}
        assert None not in found.values()
        for a, b in itertools.combinations(regions, 2):
            assert (found[a.name] == found[b.name]) == (a.portrait == b.portrait), (a.name, b.name)


@pytest.mark.parametrize("name", ["holling-power", "leslie-gower-refuge"])
def test_each_sample_is_in_its_region_and_as_described(name):
    catalogue = bifwork.load(name)
    verdicts = bifwork.regime(catalogue, points=[region.sample for region in catalogue.regions.values()])
    assert [verdict.region for verdict in verdicts] == list(catalogue.regions)
    for region in catalogue.regions.values():
        portrait = bifwork.portrait(catalogue, parameters=region.sample)
        assert portrait.portrait and region.summary.items() <= portrait.summary.items(), region.name
        for equilibrium in portrait.equilibria if region.equilibria else ():
            start, hyperbolic = TYPES[region.equilibria[equilibrium.name]]
            assert equilibrium.kind.startswith(start) and equilibrium.hyperbolic == hyperbolic, region.name


# Zhao, Ma and Du, section 2.4.3: where the separatrix of the saddle at infinity ends.
FAR_ENDS = {
    **dict.fromkeys(["R11", "R12"], "E1"),
    **dict.fromkeys(["R2a", "R2b", "R32", "R41", "R42"], "E22"),
    **dict.fromkeys(["R3a", "R3b", "R5"], "E32"),
    "R22": "E23",
    "R33": "E33",
}


@pytest.mark.parametrize("region", FAR_ENDS)
def test_amensalism_on_the_disc(harvest, region):
    sample = harvest.regions[region].sample
    portrait = bifwork.portrait(harvest, parameters=sample, disc=True)
    (separatrix,) = (s for s in portrait.separatrices if s.infinity is not None)
    saddle = portrait.infinity[separatrix.start.position]
    assert saddle.kind == "saddle" and saddle.direction[0] / saddle.direction[1] == pytest.approx(sample["beta"] - 1)
    assert name_of(portrait, separatrix.end) == FAR_ENDS[region] and portrait.infinity[-1].kind == "unstable node"
    assert not portrait.cycles and not portrait.warnings


def test_the_three_portraits_of_rosenzweig_and_macarthur_on_the_disc(predator_prey):
    """Diz-Pita, Llibre and Otero-Espinar, Theorem 1.1: the separatrix of P1 is absent, or ends at the cycle or P2."""
    for region in predator_prey.regions.values():
        portrait = bifwork.portrait(predator_prey, parameters=region.sample, disc=True)
        ends = {(name_of(portrait, s.start), name_of(portrait, s.end)) for s in portrait.separatrices}
        expected = {"A": set(), "B": {("P1", "cycle")}, "C": {("P1", "P2")}}[region.portrait]
        assert ends - {("infinity", "P1")} == {("infinity", "P0"), ("P0", "P1"), *expected}
        assert portrait.infinity[0].kind == "unstable node"


def test_the_power_law_regions_agree_with_the_portraits_at_random_points():
    catalogue, random = bifwork.load("holling-power"), np.random.default_rng(0)
    columns = {"r": (0.2, 4), "k": (3, 20), "a": (0.7, 3), "p": (0.15, 1.3), "D": (0.5, 1.5)}
    points = {key: random.uniform(*ends, 60).round(3) for key, ends in columns.items()}
    points["p"] = np.where(abs(points["p"] - 0.97) < 0.04, 0.9, points["p"])
    plain = bifwork.Model(
        catalogue.equations, catalogue.parameters, domain=catalogue.domain, define={"g": "x^p/(a + x^p)"}
    )
    claimed, computed = (bifwork.regime(model, points=points) for model in (catalogue, plain))
    assert {"prey-only", "steady", "cycle", "collapse", "classic-cycle"} <= {verdict.region for verdict in claimed}
    assert [(v.portrait, v.summary) for v in claimed] == [(v.portrait, v.summary) for v in computed]


def test_the_connection_parts_the_power_law_regions():
    rates = ["1.4027", "1.4034119", "1.4034119397", "1.403412"]
    found = bifwork.regime("holling-power", points={"r": rates})
    assert [verdict.region for verdict in found] == ["cycle", "cycle", "loop", "collapse"]


def test_the_refuge_regions_count_the_roots_of_the_cubic_and_its_properties_hold():
    random = np.random.default_rng(0)
    sizes = {"a": (-0.5, 0.6), "b": (-2, 1), "k1": (-2, 1.3), "k2": (-1.5, 1), "m": (-5, 1.5)}
    points = {key: random.lognormal(*size, 150).round(6) for key, size in sizes.items()}
    points["m"] = np.where(random.random(150) < 0.4, 0, points["m"].clip(1e-6, 0.9))
    regimes, seen = bifwork.regime("leslie-gower-refuge", points=points), set()
    for verdict, (a, _, k1, k2, m) in zip(regimes, zip(*points.values())):
        roots = np.roots(np.polysub(np.polymul([-1, 1, 0], [1, k1 - m]), a * np.polymul([1, k2 - m], [1, -m])))
        count = int(((abs(roots.imag) < 1e-12) & (roots.real > m + 1e-12)).sum())
        assert verdict.region.removeprefix("exposed-") == ["none", "one", "two", "three"][count]
        seen |= {verdict.region, *verdict.properties}
        assert "no-cycles" not in verdict.properties or not verdict.summary["stable_cycles"]
        assert "globally-stable" not in verdict.properties or verdict.sentence == "both coexist"
        assert "weakly-persistent" not in verdict.properties or "dies" not in verdict.sentence
    assert {"three", "exposed-two", "no-cycles", "globally-stable", "persistent"} <= seen and not regimes.warnings


def test_the_attracting_box_holds_the_cycle():
    regime = bifwork.regime("leslie-gower-refuge")
    box = regime.to_dict()["results"][0]["guarantees"][0]["box"]
    assert box == {"x": [0.0025, 1], "y": [0.2, 1.1975]} and "persistent" in regime.properties
    (cycle,) = regime.phase_portrait.cycles
    assert all(low < cycle.state[s].min() and cycle.state[s].max() < high for s, (low, high) in box.items())
