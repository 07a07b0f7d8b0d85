"""Models that no shipped catalogue has: against `equilibria` at random points, and against known thresholds."""

import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import bifwork

NAMES = sorted(path.stem for path in Path(__file__).with_name("models").glob("*.toml"))


def holds(condition, point):
    """In SymPy a comparison with an imaginary side is an error, and in a condition it is false."""
    if not condition.is_Relational:
        return bool(condition.func(*(holds(part, point) for part in condition.args))) if condition.args else condition
    side = condition.lhs.subs(point)
    return bool(side.is_real and condition.func(side, 0))


@pytest.mark.parametrize("name", NAMES)
def test_every_claim_agrees_with_the_numerical_equilibria(classified, name):
    found, chance = classified(name), random.Random(1)
    formulas = found.to_sympy()
    for centre in [region.sample for region in found.regions] * max(1, 30 // len(found.regions)):
        values = {key: value * Fraction(f"{10 ** chance.gauss(0, 0.3):.5g}") for key, value in centre.items()}
        point = {sympy.Symbol(key): sympy.Rational(value) for key, value in values.items()}
        (region,) = (one for one in found.regions if holds(formulas["regions"][one.name], point))
        computed = list(bifwork.equilibria(found.model, parameters=values))
        assert Counter(region.unstable.values()) == Counter(one.unstable for one in computed)
        for claims in formulas["equilibria"].values():
            if holds(claims["exists"], point):
                state = [float(formula.subs(point)) for formula in claims["state"].values()]
                (same,) = (one for one in computed if list(one.state.values()) == pytest.approx(state, 1e-7, 1e-12))
                assert same.stable == holds(claims["stable"], point)
                computed.remove(same)
        assert not computed


@pytest.mark.parametrize(
    ("name", "ratio", "known"),
    [
        ("malaria", "R_0", "m*a**2*b*c/(r*mu)"),
        ("vaccination", "R_0", "beta/(mu + c)*(mu + theta + sigma*phi)/(mu + theta + phi)"),
        ("immune-response", "R_y", "lam*beta*k/(a*d*u)"),
    ],
)
def test_the_reproduction_number_is_the_published_one(classified, name, ratio, known):
    symbols = {key: sympy.Symbol(key) for key in classified(name).free} | {"lam": sympy.Symbol("lambda")}
    assert sympy.cancel(classified(name).to_sympy()["define"][ratio] - sympy.sympify(known, symbols)) == 0


def test_the_backward_bifurcation_is_where_the_centre_manifold_has_it(classified):
    """On R_0 = 1 it is where (mu + theta + sigma phi)^2 < (mu + c) sigma (1 - sigma) phi."""
    found, chance = classified("vaccination"), random.Random(2)
    (change,) = found.surfaces[0].changes
    tables = found.catalogue().to_dict() | {"regions": {"yes": {"where": change.backward}}}
    tables["regions"]["no"] = {"where": f"not ({change.backward})"}
    points, wanted = [], []
    for _ in range(60):
        mu, theta, sigma, phi, c = (Fraction(chance.randint(1, 100), scale) for scale in (1000, 1000, 200, 50, 20))
        beta = (mu + c) * (mu + theta + phi) / (mu + theta + sigma * phi)
        points.append({"mu": mu, "theta": theta, "sigma": sigma, "phi": phi, "c": c, "beta": beta})
        wanted.append("yes" if (mu + theta + sigma * phi) ** 2 < (mu + c) * sigma * (1 - sigma) * phi else "no")
    assert [verdict.region for verdict in bifwork.regime(bifwork.Catalogue(**tables), points=points)] == wanted
    assert set(wanted) == {"yes", "no"}


def test_a_region_with_several_portraits_says_so(classified):
    """Ruan and Xiao: the cycle round the unstable focus dies in a homoclinic loop."""
    (region,) = (r for r in classified("group-defence").regions if [*r.equilibria.values()][1:3] == ["sink", "source"])
    assert {portrait.summary["stable_cycles"] for portrait in region.portraits} == {0, 1}
    assert region.sentence.startswith("in one part")
    for portrait in region.portraits:
        assert (
            bifwork.portrait(classified("group-defence").model, parameters=portrait.sample).summary == portrait.summary
        )


def test_the_scaled_model_has_the_same_equilibria(classified):
    """Two points with equal combinations differ only by the stated units."""
    found = classified("group-defence")
    scaling = found.scaling
    assert len(scaling.removable) == 2 and len(scaling.combinations) == 3
    symbols = {key: sympy.Symbol(key, positive=True) for key in (*found.free, "x", "y", "t")}

    def read(text, values):
        return sympy.sympify(text.replace("^", "**"), symbols).subs({symbols[k]: v for k, v in values.items()})

    first = {"r": 2, "K": 3, "a": 1, "mu": 5, "D": 2}
    units = dict.fromkeys(scaling.removable, 1)
    second = {key: read(text, first) for key, text in zip((k for k in first if k not in units), scaling.combinations)}
    before, after = (
        bifwork.equilibria(found.model, parameters={k: str(v) for k, v in one.items()})
        for one in (first, second | units)
    )
    assert len(before) == len(after) == 4
    for old, new in zip(before, after):
        assert [float(read(scaling.states[key], first | old.state)) for key in "xy"] == pytest.approx(
            [*new.state.values()]
        )
        assert old.eigenvalues == pytest.approx(new.eigenvalues * float(read(scaling.time, first | {"t": 1})))


@pytest.mark.parametrize("name", ["allee-prey", "competition", "group-defence", "immune-response", "malaria"])
def test_the_catalogue_passes_the_audit(classified, name, tmp_path):
    classified(name).save(path := tmp_path / "derived.toml")
    audit = bifwork.audit(path, samples=4)
    assert (audit.findings, audit.gaps, audit.overlaps) == ((), "none", "none")
    assert all(tally.agreed for tally in audit.regions if tally.name.startswith("R"))
