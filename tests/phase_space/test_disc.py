import json
import math

import numpy as np
import pytest

import bifwork
from bifwork import InputError, Model
from bifwork.phase_space.results import infinite_rays

QUADRANT = dict.fromkeys("xy", (0, "inf"))


def disc(f, g, **options):
    return bifwork.portrait(Model({"x": f, "y": g}, **options), disc=True)


def kinds(portrait):
    return {tuple(point.direction.round(6).tolist()): point.kind for point in portrait.infinity}


def towards(x, y):
    return round(x / math.hypot(x, y), 6), round(y / math.hypot(x, y), 6)


def test_a_quadratic_system_without_finite_equilibria():
    """Along y = u x, u' is u (4 - u^2) x and x' is (1 + u^2) x^2, so the middle direction is the saddle."""
    portrait = disc("x^2 + y^2 - 1", "5*(x*y - 1)")
    assert list(kinds(portrait).items()) == [
        ((1, 0), "saddle"),
        (towards(1, 2), "stable node"),
        (towards(-1, 2), "unstable node"),
        ((-1, 0), "saddle"),
        (towards(-1, -2), "unstable node"),
        (towards(1, -2), "stable node"),
    ]
    assert [(s.equilibrium, s.infinity, s.stable) for s in portrait.separatrices] == [(None, 0, True), (None, 3, False)]


@pytest.mark.parametrize(
    ("f", "g"),
    [
        ("y", "x^2"),
        ("y", "x - x^3"),
        ("y", "(1 - x^2)*y - x"),
        ("x^2 - y^2", "2*x*y + 1"),
        ("1 - x*y", "y*(x - pi)"),
        ("x", "-x^4 - 2*x*y^2 - x - y"),
        ("x*(x^2 - 2*y^2) + 1", "y*(x^2 - 2*y^2) + (x^2 - 2*y^2)*x + y"),
        ("1", "0.5"),
    ],
)
def test_the_indices_on_the_sphere_add_up_to_two(f, g):
    portrait = disc(f, g)
    assert 2 * sum(e.index for e in portrait.equilibria) + sum(point.index for point in portrait.infinity) == 2


@pytest.mark.parametrize(
    ("domain", "directions"),
    [
        ({"y": (0, "inf")}, [(1, 0), (0, 1), (-1, 0)]),
        ({"x": ("-inf", 3), "y": ("-inf", 0)}, [(-1, 0), (0, -1)]),
        ({"x": (0, 1)}, [(0, 1), (0, -1)]),
        (dict.fromkeys("xy", (-1, 1)), []),
    ],
)
def test_only_what_the_domain_reaches(domain, directions):
    assert kinds(disc("x", "-y", domain=domain)) == {d: "stable node" if d[0] else "unstable node" for d in directions}


@pytest.mark.parametrize(("denominator", "way"), [("1 + x + y", 1), ("-1 - y", -1), ("x", 1), ("-(x - y)^2", -1)])
def test_a_denominator_counts_with_its_sign_in_the_domain(denominator, way):
    portrait = disc(f"(x - 1)/({denominator})", f"(2 - y)/({denominator})", domain=QUADRANT)
    assert list(kinds(portrait).values()) == ["stable node", "unstable node"][::way]


def test_a_pole_that_reaches_infinity_within_the_domain():
    portrait = disc("x/(1 + x)", "-y/(1 + x)")
    assert list(kinds(portrait).values()) == ["stable node", "non-smooth", "unstable node", "non-smooth"]
    assert sum("a pole" in warning for warning in portrait.warnings) == 2


def test_the_end_of_a_continuum_has_no_kind():
    portrait = disc("-x*y", "x*y - y", domain=QUADRANT)
    assert [point.decided for point in portrait.infinity] == [False, True]
    assert "end of a continuum" in portrait.warnings[-1]


def test_a_whole_circle_of_equilibria():
    portrait = disc("x*(2 - x - y)", "y*(1 - x - y)", domain=QUADRANT)
    assert (portrait.infinity, portrait.to_dict()["infinity_at_rest"]) == ((), True)
    assert "Every point at infinity" in repr(portrait)


def test_a_separatrix_from_infinity_keeps_to_its_curve():
    """x y - 1 has the rate -x^2 (x y - 1), so the hyperbola is invariant; it comes from the end of the x axis."""
    portrait = disc("-x", "y - x*(x*y - 1)", domain=QUADRANT)
    (arriving,) = (s for s in portrait.separatrices if s.infinity == 0 and not s.stable)
    assert arriving.state["x"] * arriving.state["y"] == pytest.approx(1, rel=1e-6)
    assert arriving.state["x"][0] > 1e3 and arriving.state["y"][-1] > 1e3


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"x": "y", "y": "-sin(x)"}, "equation of y"),
        ({"x": "max(0, x) - y", "y": "x"}, "equation of x"),
        ({"x": "x^0.5 - y", "y": "x"}, "equation of x"),
        ({"x": "-x"}, "two independent states"),
        ({"x": "y", "y": "z", "z": "-x"}, "two independent states"),
    ],
)
def test_other_fields_are_refused(equations, words):
    with pytest.raises(InputError, match=words):
        bifwork.portrait(Model(equations), disc=True)


# Zhao, Ma and Du, section 2.4.3: where the separatrix of the saddle at infinity ends.
ENDS = {"E1": "R11 R12", "E22": "R2a R2b R32 R41 R42", "E23": "R22", "E32": "R3a R3b R5", "E33": "R33"}


@pytest.mark.parametrize(("name", "end"), [(name, end) for end, names in ENDS.items() for name in names.split()])
def test_amensalism_at_infinity(harvest, name, end):
    """The theorem needs beta > 1. Doubling alpha, beta and delta doubles y' alone, and so keeps the region."""
    region = harvest.regions[name]
    values = {key: value * (1 if key == "gamma" else 2) for key, value in region.sample.items()}
    portrait = bifwork.portrait(harvest, parameters=values, disc=True)
    assert list(kinds(portrait).items())[1:] == [(towards(values["beta"] - 1, 1), "saddle"), ((0, 1), "unstable node")]
    (orbit,) = (s.state for s in portrait.separatrices if s.infinity == 1)
    (rest,) = (e.state for e in portrait.equilibria if e.name == end)
    assert [orbit[state][-1] for state in "xy"] == pytest.approx([rest[state] for state in "xy"], abs=5e-3)
    assert portrait.warnings == ()
    assert all(e.sectors["hyperbolic"] == 2 for e in portrait.equilibria if region.equilibria[e.name] == "saddle-node")


@pytest.mark.parametrize("name", ["I", "S1", "II-a", "S2", "II-b", "S3", "III"])
def test_the_predator_and_its_prey_at_infinity(predator_prey, name):
    """Diz-Pita, Llibre and Otero-Espinar: a node, and a point with one hyperbolic sector in the quadrant."""
    portrait = bifwork.portrait(predator_prey, parameters=predator_prey.regions[name].sample, disc=True)
    assert list(kinds(portrait).items()) == [((1, 0), "unstable node"), ((0, 1), "degenerate")]
    rays = infinite_rays(portrait.infinity[1])
    assert not any(len(ray.path) and ray.path[0, 0] > 0 for ray in rays)
    (axis,) = (ray for ray in rays if len(ray.path) and not ray.path[:, 0].any())
    # Seen from the top of the y axis, the quadrant follows that axis anticlockwise.
    assert (axis.outgoing, axis.separatrix, axis.sector) == (True, True, "hyperbolic")


def test_the_picture_puts_infinity_on_the_rim(tmp_path):
    portrait = disc("x*(3 - x - 2*y)", "y*(2 - x - y)", domain=QUADRANT)
    ax = portrait.plot()
    marks = np.array([line.get_xydata()[0] for line in ax.lines if len(line.get_xydata()) == 1])
    assert (np.isclose(np.hypot(*marks.T), 1).sum(), len(marks)) == (2, 6)
    assert ax.get_xlim() == ax.get_ylim() == pytest.approx((0, 1), abs=0.05)
    assert ax.get_xticklabels()[-1].get_text() == "∞"
    portrait.save(tmp_path / "disc.json")
    assert json.loads((tmp_path / "disc.json").read_text())["infinity"][0]["direction"] == [1, 0]
