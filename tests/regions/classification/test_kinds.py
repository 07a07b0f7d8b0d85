"""Normal forms and other small models, whose classification can be read off."""

import pytest
import sympy

import bifwork

a, b, r = sympy.symbols("a b r")


def zeros_of(found):
    """Each surface's kinds, under its polynomial with a leading coefficient of 1."""
    polynomials = found.to_sympy()["surfaces"]
    return {sympy.Poly(polynomials[one.name], a, b, r).monic().as_expr(): one.kinds for one in found.surfaces}


@pytest.mark.parametrize(
    ("equations", "tables", "surfaces", "regions"),
    [
        ({"x": "a - x^2"}, {}, {a: ["fold"]}, 2),
        ({"x": "a*x - x^2"}, {}, {a: ["transcritical"]}, 2),
        ({"x": "a*x - x^3"}, {}, {a: ["pitchfork"]}, 2),
        ({"x": "a*x - y", "y": "x + a*y"}, {}, {a: ["hopf"]}, 2),
        ({"x": "a*x + y", "y": "x*(2 + a^2) + a*y"}, {}, {}, 1),  # a neutral saddle
        ({"x": "a - x"}, {"domain": {"x": (1, 2)}}, {a - 1: ["leaves-domain"], a - 2: ["leaves-domain"]}, 2),
        ({"x": "1 - a*x"}, {"domain": {"x": (0, "inf")}}, {a: ["infinity"]}, 2),
        ({"x": "a - (x + 1)^2"}, {"domain": {"x": (0, "inf")}}, {a - 1: ["leaves-domain"]}, 2),  # the fold is outside
        ({"x": "a - abs(x)"}, {}, {a: ["border-collision"]}, 2),
        ({"x": "1 - a^2*x"}, {"time": "discrete"}, {a - 1: ["flip"], a + 1: ["flip"]}, 2),
        ({"x": "a^2*y", "y": "-x"}, {"time": "discrete"}, dict.fromkeys([a - 1, a + 1], ["neimark-sacker"]), 2),
    ],
)
def test_each_kind_of_surface(equations, tables, surfaces, regions):
    found = bifwork.classify(bifwork.Model(equations, {"a": 0}, **tables))
    assert (zeros_of(found), len(found.regions), found.proved) == (surfaces, regions, True)


def test_the_cusp_is_a_region_of_its_own():
    found = bifwork.classify(bifwork.Model({"x": "a + b*x - x^3"}, {"a": 0, "b": 0}))
    assert zeros_of(found) == {a**2 - sympy.Rational(4, 27) * b**3: ["fold"]}
    points = {"a": [0, 2, 0, 5], "b": [0, 3, 1, 1]}
    regions = {region.name: region for region in (*found.regions, *found.boundary_regions)}
    types = [
        sorted(regions[one.region].equilibria.values()) for one in bifwork.regime(found.catalogue(), points=points)
    ]
    assert types == [["non-hyperbolic"], ["saddle-node", "sink"], ["sink", "sink", "source"], ["sink"]]


def test_the_lorenz_system():
    equations = {"x": "a*(y - x)", "y": "x*(r - z) - y", "z": "x*y - b*z"}
    found = bifwork.classify(bifwork.Model(equations, {"a": 10, "b": "8/3", "r": 28}))
    hopf = sympy.expand(a * (a + b + 3) - r * (a - b - 1))
    assert (zeros_of(found), found.proved) == ({r - 1: ["pitchfork"], hopf: ["hopf"]}, True)


def test_a_region_too_thin_for_any_grid_is_found(populations):
    found = bifwork.classify(populations({"x": "x*(1 - 1e20*((a - 3)^2 + (b - 7)^2) - x)"}, "a b"))
    (inner,) = (region for region in found.regions if len(region.equilibria) == 2)
    assert found.proved
    assert 10**20 * ((inner.sample["a"] - 3) ** 2 + (inner.sample["b"] - 7) ** 2) < 1


def test_equilibria_that_swap_their_parts_are_in_one_region(populations):
    found = bifwork.classify(populations({"x": "x*(x - a)*(b - x)"}, "a b"))
    (region,) = found.regions
    assert (region.varying, zeros_of(found)) == (("E*a", "E*b"), {a - b: ["transcritical"]})
    assert bifwork.audit(found.catalogue(), samples=8).findings == ()


def test_rickers_map_flips_at_two(populations):
    found = bifwork.classify(populations({"x": "x*exp(r*(1 - x/b))"}, "r b", time="discrete"))
    assert (zeros_of(found), found.proved, found.warnings) == ({r - 2: ["flip"]}, True, ())


def test_a_total_is_a_free_parameter(populations):
    equations = {"S": "b*I - a*S*I", "I": "a*S*I - b*I"}
    found = bifwork.classify(populations(equations, "a b", initial={"S": 1, "I": 1}, totals={"r": "S + I"}))
    assert (found.to_sympy()["define"]["R_0"], len(found.regions)) == (a * r / b, 2)
    assert bifwork.audit(found.catalogue(), samples=4).findings == ()
    with pytest.raises(bifwork.InputError, match=r"S \+ I is conserved"):
        bifwork.classify(populations(equations, "a b"))


def test_a_continuum_is_not_called_proved(populations):
    found = bifwork.classify(populations({"x": "x*(a - x - y)", "y": "2*y*(a - x - y)"}, "a"))
    assert not found.proved
    assert "not isolated" in found.unfinished[0].what


def test_a_centre_is_not_hyperbolic(populations):
    (region,) = bifwork.classify(populations({"x": "x*(a - y)", "y": "y*(x - b)"}, "a b")).regions
    assert region.equilibria == {"E0": "saddle", "E*": "non-hyperbolic"}


def test_four_compartments_need_no_hurwitz_determinant(populations):
    equations = {"S": "1 - b*S*I - m*S + w*R", "E": "b*S*I - (m + k)*E", "I": "k*E - (m + g)*I", "R": "g*I - (m + w)*R"}
    found = bifwork.classify(populations(equations, "b m w k g"))
    assert (found.proved, [region.where for region in found.regions]) == (True, ["R_0 < 1", "R_0 > 1"])


def test_a_fractional_power_gets_its_threshold():
    found = bifwork.classify("holling-power")
    mu, k, p, big_d = sympy.symbols("mu k p D")
    assert sympy.cancel(found.to_sympy()["define"]["R_0"] - mu * k**p / (big_d * (a + k**p))) == 0
    assert (found.regions, found.proved, [one.present for one in found.equilibria]) == ((), False, [(), ("x",)])
    assert ("the equilibria", "with x, y present") in found.unfinished
    assert "p is an exponent" in found.warnings[0]
    assert list(found.catalogue().regions) == ["unclassified"]


def test_a_whole_exponent_makes_it_rational():
    found = bifwork.classify("holling-power", parameters={"p": 1})
    assert (found.proved, [one.kinds for one in found.surfaces]) == (True, [["transcritical"], ["hopf"]])


def test_a_model_that_is_too_large_gets_its_faces_and_advice(populations):
    count = 7
    rivals = [" - ".join(f"a{i}{j}*x{j}" for j in range(count)) for i in range(count)]
    names = " ".join(f"a{i}{j}" for i in range(count) for j in range(count))
    found = bifwork.classify(populations({f"x{i}": f"x{i}*(1 - {rivals[i]})" for i in range(count)}, names))
    assert "too large" in found.warnings[0] and "--set a03=1" in found.warnings[0]
    assert sympy.Symbol("a00") / sympy.Symbol("a10") in found.to_sympy()["define"].values()
    assert not found.regions


def test_either_pair_of_three_roots_may_meet():
    found = bifwork.classify(bifwork.Model({"x": "a + b*x - x^3"}, {"a": 0, "b": 0}))
    assert {change.equilibria for change in found.surfaces[0].changes} == {("E*a", "E*b"), ("E*b", "E*c")}
    (fold,) = (region for region in found.boundary_regions if len(region.equilibria) == 2)
    assert fold.varying == ("E*a", "E*b", "E*c")


def test_stability_is_left_open_where_the_eigenvalues_do_not_decide():
    (only,) = bifwork.classify(bifwork.Model({"x": "-(x - a)^3"}, {"a": 1})).equilibria
    assert only.stable is None


def test_an_equilibrium_that_ends_on_a_jump_collides_with_it(populations):
    found = bifwork.classify(populations({"x": "1 - x - if(x > a, b, 0)"}, "a b"))
    assert zeros_of(found) == dict.fromkeys([a - 1, a + b - 1], ["border-collision"])
    assert "jump" in found.warnings[0]


def test_a_singular_point_is_not_counted_but_its_pull_is_seen(populations):
    """Without the predator's own growth, the origin attracts a sector just if a > 1 + r."""
    found = bifwork.classify(populations({"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(b*x/(x + y) - r)"}, "a b r"))
    assert "x + y = 0" in found.warnings[0]
    assert ["singular"] in zeros_of(found).values()
    assert all(one.present for one in found.equilibria)
    region = next(one for one in found.regions if one.equilibria == {"E0": "sink"})
    assert {(p.sample["a"] > 1 + p.sample["r"], "bistable" in p.sentence) for p in region.portraits} == {
        (True, True),
        (False, False),
    }


def test_the_sentence_tells_of_orbits_that_escape(populations):
    (region,) = bifwork.classify(populations({"x": "x*(x - a)"}, "a")).regions
    assert "without bound" in region.sentence
