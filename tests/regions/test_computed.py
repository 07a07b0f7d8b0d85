"""Computed atlases, against boundaries that are known in closed form."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifwork
from bifwork import InputError, Model
from bifwork.exploration.two_parameters import plane
from bifwork.regions.computed.curves import smoothed
from bifwork.regions.computed.sources import Sources

QUADRANT = {"x": (0, "inf"), "y": (0, "inf")}
CUSP = Model({"x": "a + b*x - c*x^3"}, {"a": 0, "b": 1, "c": 1})
CUSP_WINDOW = {"a": (-1, 1), "b": (-1, 1.5)}
CUSP_SHARE = 4 / 27**0.5 * 0.4 * 1.5**2.5 / 5


def areas(atlas, *keys):
    return {tuple(region.summary[key] for key in keys): region.area for region in atlas.regions}


def kinds(atlas):
    return sorted(boundary.kind for boundary in atlas.boundaries)


def vertices(atlas, kind):
    return np.vstack([curve for b in atlas.boundaries if b.kind == kind for curve in b.curves]).T


@pytest.fixture(scope="module")
def cusp():
    return bifwork.atlas(CUSP, CUSP_WINDOW)


def test_the_cusp(cusp):
    assert areas(cusp, "sinks") == pytest.approx({(1,): 1 - CUSP_SHARE, (2,): CUSP_SHARE}, abs=1e-5)
    a, b = vertices(cusp, "fold")
    assert abs(a) == pytest.approx(np.sqrt(4 * abs(b) ** 3 / 27), abs=2e-6)
    assert (kinds(cusp), cusp.unresolved, cusp.warnings) == (["fold"], 0, ())


def test_a_fold_of_cycles_leaves_a_bautin_point():
    define = {"g": "a + b*(x^2 + y^2) - (x^2 + y^2)^2"}
    model = Model({"x": "x*g - y", "y": "y*g + x"}, {"a": 0, "b": 0}, define=define)
    atlas = bifwork.atlas(model, {"a": (-1, 1), "b": (-1, 1)})
    expected = {(1, 0): 0.5, (0, 0): 0.5 - 1 / 48, (1, 1): 1 / 48}
    assert areas(atlas, "stable_cycles", "unstable_cycles") == pytest.approx(expected, abs=1e-5)
    assert kinds(atlas) == ["cycle-fold", "hopf", "hopf"]
    assert [len(atlas.select(**{key: True})) for key in ("bistable", "oscillating", "extinct")] == [1, 2, 0]


def test_a_connection_that_no_local_bifurcation_leads_to():
    """Nagumo's front has the speed (1 - 2a)/sqrt(2)."""
    model = Model({"x": "y", "y": "-c*y - x*(1 - x)*(x - a)"}, {"a": 0.3, "c": 0.3})
    atlas = bifwork.atlas(model, {"a": (0.1, 0.4), "c": (0.1, 0.7)})
    a, c = vertices(atlas, "heteroclinic")
    assert c == pytest.approx((1 - 2 * a) / 2**0.5, abs=2e-6)
    assert (len(atlas.regions), a.min(), a.max()) == (2, pytest.approx(0.1), pytest.approx(0.4))


@pytest.mark.parametrize(
    ("equations", "domain", "share"),
    [
        ({"x": "a^2 + b^2 - x"}, {"x": (-1, 0.49)}, np.pi * 0.49 / 4),
        ({"x": "a - b - x - x^3"}, {"x": (0, "inf")}, 1 / 2),
        ({"x": "1 - (b - a^2)*x"}, {}, 1 / 3),
    ],
    ids=["through a wall, on a closed curve", "through zero", "through infinity"],
)
def test_an_equilibrium_leaves_the_domain(equations, domain, share):
    atlas = bifwork.atlas(Model(equations, {"a": 0, "b": 0}, domain=domain), {"a": (-1, 1), "b": (-1, 1)})
    assert areas(atlas, "sinks") == pytest.approx({(1,): share, (0,): 1 - share}, abs=1e-4)
    assert kinds(atlas) == ["leaves-domain"]


def test_a_cycle_leaves_the_domain():
    equations = {"x": "x*(a - x^2 - y^2) - y", "y": "y*(a - x^2 - y^2) + x"}
    model = Model(equations | {"x": f"b*({equations['x']})", "y": f"b*({equations['y']})"}, {"a": 1, "b": 1})
    atlas = bifwork.atlas(model, {"a": (0.5, 1.5), "b": (1, 2)}, domain={"x": (-2, 1.1), "y": (-2, 2)})
    assert vertices(atlas, "leaves-domain")[0] == pytest.approx(1.21, abs=1e-4)


def test_a_border_collision():
    model = Model({"x": "a - b + abs(x) - x/2"}, {"a": 0, "b": 0})
    atlas = bifwork.atlas(model, {"a": (0, 1), "b": (0, 2)})
    assert (kinds(atlas), areas(atlas, "sinks")) == (["border-collision"], pytest.approx({(1,): 0.75, (0,): 0.25}))


def test_a_map_with_its_doubled_orbit():
    model = Model({"x": "a*b*x*(1 - x)"}, {"a": 1, "b": 1}, domain={"x": (0, 1)}, time="discrete")
    atlas = bifwork.atlas(model, {"a": (2.5, 3.2), "b": (1, 1.1)})
    products = np.prod(vertices(atlas, "flip"), axis=0)
    assert np.minimum(abs(products - 3), abs(products - 1 - 6**0.5)).max() < 1e-5
    assert (kinds(atlas), atlas.unresolved) == (["flip", "flip"], 0)


def test_three_states():
    model = Model({"x": "a*x - x^3", "y": "x^2 - y", "z": "b*z - z^3"}, {"a": 0, "b": 0})
    atlas = bifwork.atlas(model, {"a": (-1, 3), "b": (-1, 1)})
    assert areas(atlas, "sinks") == pytest.approx({(1,): 1 / 8, (2,): 1 / 2, (4,): 3 / 8}, abs=1e-5)


def test_a_boundary_that_continuation_misses_is_traced_and_not_named(monkeypatch):
    monkeypatch.setattr(Sources, "curves", lambda _: [])
    atlas = bifwork.atlas(CUSP, {"a": (0.05, 1), "b": (0.5, 1.5)})
    a, b = vertices(atlas, "unknown")
    assert a == pytest.approx(np.sqrt(4 * b**3 / 27), abs=3e-5)
    assert "not identified" in atlas.warnings[0]


def test_what_cannot_be_followed_is_unresolved_and_never_guessed(monkeypatch):
    monkeypatch.setattr(Sources, "curves", lambda _: [])
    monkeypatch.setattr("bifwork.regions.computed.search.traced", lambda *_: None)
    atlas = bifwork.atlas(CUSP, {"a": (0.05, 1), "b": (0.5, 1.5)})
    assert 0.01 < atlas.unresolved < 0.2
    assert sum(region.area for region in atlas.regions) + atlas.unresolved == pytest.approx(1)
    assert "unresolved" in atlas.warnings[0]
    a, b = np.random.default_rng(0).uniform((0.05, 0.5), (1, 1.5), (400, 2)).T
    verdicts = bifwork.regime(atlas, points={"a": a, "b": b})
    assert [verdict.summary["sinks"] for verdict in verdicts] == (1 + (27 * a**2 < 4 * b**3)).tolist()


def test_the_error_of_a_curve_covers_the_true_one():
    angles = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.3, 20))
    curve = smoothed("fold", 0.5 + 0.4 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert (abs(np.hypot(*(curve.points - 0.5).T) - 0.4) < curve.errors).all()
    assert curve.errors.max() < 2e-3


def test_computed_regions_take_the_published_names(predator_prey):
    window = {"b": (0.1, 2), "delta": (0.05, 0.95)}
    computed, stated = (bifwork.atlas(predator_prey, window, computed=flag) for flag in (True, False))
    shares = {region.name: region.area for region in stated.regions}
    assert len(computed.regions) == 3
    for region in computed.regions:
        assert region.area == pytest.approx(sum(shares[name] for name in region.name.split(" + ")), abs=1e-4)
    assert [region.name for region in computed.select(extinct="y")] == ["I"]


def test_a_saved_atlas_reopens_whole(cusp, harvest_atlas, tmp_path):
    for atlas in (cusp, harvest_atlas):
        atlas.save(tmp_path / "atlas.json")
        again = bifwork.load_atlas(tmp_path)
        assert again.to_dict() == json.loads(json.dumps(atlas.to_dict()))
        assert all(r.phase_portrait.portrait == r.portrait for r in (*again.regions[:2], *again.boundary_regions[:2]))


def test_an_atlas_saved_before_portraits_had_identifiers_opens(request):
    path = request.path.parent / "stored" / "atlas-1.json"
    atlas = bifwork.load_atlas(path)
    assert [(region.name, region.sentence) for region in atlas.regions][0] == (
        "sustainable",
        "x settles; some orbits leave the domain or grow without bound",
    )
    assert atlas.regions[1].area == pytest.approx(0.003 * 0.012 / 2 / (0.2 * 0.008), rel=1e-4)
    assert bifwork.regime(path, parameters={"r": 0.9, "h": 0.225}).region == "brink"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data | {"format_version": 2}, "later bifwork"),
        (lambda data: data | {"format": "bifwork-diagram"}, "not an atlas"),
        (lambda data: data | {"regions": [{"name": "A"}]}, "damaged"),
        (lambda data: data | {"window": {"z": [0, 1]}}, "damaged"),
    ],
)
def test_a_damaged_atlas_is_refused(cusp, tmp_path, change, message):
    (tmp_path / "atlas.json").write_text(json.dumps(change(cusp.to_dict())))
    with pytest.raises(InputError, match=message):
        bifwork.load_atlas(tmp_path)


@pytest.mark.parametrize(("offset", "evidence"), [(1e-4, "atlas"), (1e-9, "computed")])
def test_a_look_up_is_right_close_to_a_boundary(cusp, offset, evidence):
    b = np.linspace(0.3, 1.4, 20)
    for way, sinks in ((1, 1), (-1, 2)):
        verdicts = bifwork.regime(cusp, points={"a": np.sqrt(4 * b**3 / 27) + way * offset, "b": b})
        assert {(v.summary["sinks"], v.region, v.evidence) for v in verdicts} == {(sinks, "AB"[sinks - 1], evidence)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"a": 1.01}}, "covers a from -1 to 1"),
        ({"parameters": {"c": 2}}, "covers c = 1 only"),
        ({"points": {"a": [0, 0], "c": [1, 1.5]}}, "point 2: c = 1.5"),
        ({"domain": {"x": (0, 1)}}, "another domain"),
    ],
)
def test_a_point_that_the_atlas_does_not_cover_is_refused(cusp, options, message):
    with pytest.raises(InputError, match=message):
        bifwork.regime(cusp, **options)


def test_the_nearest_tipping_boundary(cusp):
    regime, b = bifwork.regime(cusp, parameters={"a": 0.1, "b": 1}), np.linspace(0, 1.5, 100_000)
    distances = np.hypot((np.sqrt(4 * b**3 / 27) - 0.1) / 2, (b - 1) / 2.5)
    assert (regime.region, regime.tipping.kind) == ("B", "fold")
    assert regime.tipping.distance == pytest.approx(distances.min(), abs=3e-6)
    assert [(n.parameter, n.direction, n.value) for n in regime.nearby if n.parameter == "a"] == [
        ("a", "up", pytest.approx((4 / 27) ** 0.5, abs=1e-5)),
        ("a", "down", pytest.approx(-((4 / 27) ** 0.5), abs=1e-5)),
    ]


def test_a_boundary_that_changes_no_attractor_is_not_tipping():
    model = Model({"x": "x*(1 - x - 2*y)", "y": "y*(a - b*x - y)"}, {"a": 0.1, "b": 1}, domain=QUADRANT)
    atlas = bifwork.atlas(model, {"a": (-0.2, 0.7), "b": (1, 2)})
    regime = bifwork.regime(atlas, parameters={"a": 0.05, "b": 1.5})
    assert (regime.nearby[0].value, regime.tipping.parameters["a"]) == pytest.approx((0, 0.5), abs=1e-6)


def test_a_path_and_the_neighbours(cusp):
    met = cusp.along([{"a": -1, "b": 1}, {"a": 0, "b": 1}, {"a": 1, "b": 1}, {"a": 1, "b": -1}])
    assert [(p.before, p.after, p.kind) for p in met] == [("A", "B", "fold"), ("B", "A", "fold")]
    assert [p.parameters["a"] for p in met] == pytest.approx([-((4 / 27) ** 0.5), (4 / 27) ** 0.5], abs=1e-5)
    assert {name: [b.kind for b in shared] for name, shared in cusp.neighbours("A").items()} == {"B": ["fold"]}
    assert cusp.graph()["A"]["B"]["kind"] == "fold"
    with pytest.raises(InputError, match="region"):
        cusp.neighbours("Z")


def test_where_the_equations_are_undefined_is_said_and_has_a_sharp_edge():
    model = Model({"x": "x*(sqrt(a - 1) - h - x)"}, {"a": 2, "h": 0.5}, domain={"x": (0, "inf")})
    atlas = bifwork.atlas(model, {"a": (0, 3), "h": (0, 1)})
    assert (atlas.unresolved, "undefined at a =" in atlas.warnings[0]) == (pytest.approx(1 / 3, abs=1e-4), True)
    assert areas(atlas, "sources") == pytest.approx({(0,): 1 / 9, (1,): 5 / 9}, abs=1e-4)
    tipping = bifwork.regime(atlas, parameters={"a": 1.03, "h": 0.9}).tipping
    assert (tipping.kind, tipping.distance) == ("unresolved", pytest.approx(0.01, abs=1e-4))


def test_a_search_for_curves_that_was_not_exhaustive_is_told(monkeypatch):
    def unsettled(*arguments, real=plane.find_curve_seeds):
        (seeds := real(*arguments)).unsettled.add("zero")
        return seeds

    monkeypatch.setattr(plane, "find_curve_seeds", unsettled)
    (warning,) = bifwork.atlas(CUSP, {"a": (0.5, 1), "b": (-1, 0)}).warnings
    assert "not exhaustive" in warning


def test_a_connection_that_changes_no_portrait_is_named():
    """The tumour model of Kuznetsov et al. (1994). At the connection a small tumour begins to escape."""
    equations = {"x": "s + 1.131*x*y/(20.19 + y) - 0.00311*x*y - d*x", "y": "1.636*y*(1 - 0.002*y) - x*y"}
    model = Model(equations, {"s": 0.1181, "d": 0.5}, domain=QUADRANT)
    atlas = bifwork.atlas(model, {"s": (0.01, 1), "d": (0.05, 1)})

    def tumour_in_the_end(d):
        def rates(_, u):
            x, y = u[0], np.exp(u[1])
            return 0.1181 + 1.131 * x * y / (20.19 + y) - 0.00311 * x * y - d * x, 1.636 * (1 - 0.002 * y) - x

        return np.exp(solve_ivp(rates, (0, 500), [0.1181 / d, -20], rtol=1e-9, atol=1e-12).y[1, -1])

    assert tumour_in_the_end(0.49) < 20 < 400 < tumour_in_the_end(0.51)
    before, after = (bifwork.regime(atlas, parameters={"d": d}) for d in (0.49, 0.51))
    assert before.region == after.region
    assert any(f"heteroclinic curve runs within region {before.region}" in text for text in before.warnings)
