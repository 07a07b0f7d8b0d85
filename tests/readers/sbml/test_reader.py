"""Small documents, against their solutions in closed form."""

import math
import pickle
import re
import sys
from pathlib import Path

import pytest

import bifwork
from bifwork.model.model import right_sides
from bifwork.native.program import compiled
from bifwork.readers.sbml import document

libsbml = pytest.importorskip("libsbml")

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
CORE = 'xmlns="http://www.sbml.org/sbml/level3/version{0}/core" level="3" version="{0}"'


def mathml(formula):
    if formula.startswith("<"):
        return MATH.format(formula)
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2].replace("\n", "")


def species(word, start, place="cell", amount=False, boundary=False, given="Concentration"):
    flags = f'hasOnlySubstanceUnits="{amount}" boundaryCondition="{boundary}" constant="false"'
    flags = flags.replace("True", "true").replace("False", "false")
    return "Species", f'<species id="{word}" compartment="{place}" initial{given}="{start}" {flags}/>'


def compartment(word="cell", size=1, constant="true"):
    return "Compartments", f'<compartment id="{word}" size="{size}" constant="{constant}"/>'


def parameter(word, value=None, constant="true"):
    given = "" if value is None else f'value="{value}"'
    return "Parameters", f'<parameter id="{word}" {given} constant="{constant}"/>'


def rule(kind, word, formula):
    return "Rules", f'<{kind}Rule variable="{word}">{mathml(formula)}</{kind}Rule>'


def assignment(word, formula):
    return "InitialAssignments", f'<initialAssignment symbol="{word}">{mathml(formula)}</initialAssignment>'


def function(word, formula):
    return "FunctionDefinitions", f'<functionDefinition id="{word}">{mathml(formula)}</functionDefinition>'


def reaction(word, scheme, law, flags="", **local):
    def listed(title, parts):
        return f"<listOf{title}>{''.join(parts)}</listOf{title}>" * bool(parts)

    reference = '<speciesReference species="{}" stoichiometry="1" constant="true"/>'
    left, right = ([reference.format(key) for key in side.split()] for side in scheme.split("->"))
    own = listed("LocalParameters", [f'<localParameter id="{key}" value="{v}"/>' for key, v in local.items()])
    body = listed("Reactants", left) + listed("Products", right)
    body += f"<kineticLaw>{mathml(law)}{own}</kineticLaw>" if law else ""
    return "Reactions", f'<reaction id="{word}" reversible="false" {flags}>{body}</reaction>'


def text_of(*parts, version=2, root=""):
    """Each part has a line of its own."""
    lists = {title: "\n".join(text for other, text in parts if other == title) for title, _ in parts}
    body = "".join(f"<listOf{title}>\n{text}</listOf{title}>" for title, text in lists.items())
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml {CORE.format(version)} {root}><model>{body}</model></sbml>'


@pytest.fixture
def load(tmp_path):
    def loaded(*parts, encoding="utf-8", **options):
        text = parts[0] if isinstance(parts[0], str) else text_of(*parts, **options)
        (tmp_path / "m.xml").write_text(text, encoding)
        return bifwork.load(tmp_path / "m.xml")

    return loaded


def driven(formula, start=0.3):
    return parameter("x", start, "false"), rule("rate", "x", formula)


def first_rate(model):
    values = {**model.initial, **model.parameters}
    return compiled(right_sides(model), tuple(values))([float(value) for value in values.values()])[0]


def final(model, time, **options):
    return bifwork.simulate(model, time, **options).final["mean"]


DECAY = compartment(), species("A", 1), reaction("decay", "A ->", "A")
X = 0.3
FORMULAS = {
    "2 - (x - 1) - -x": 3,
    "1/(x/2)/(3*x)": 2 / (3 * X**2),
    "(-x)^2 - x^2^3 + (x^2)^3 + 2^-x": X**2 - X**8 + X**6 + 2**-X,
    "root(3, x) + sqrt(x) + log(2, x) + log10(x) + ln(x)": X ** (1 / 3)
    + X**0.5
    + math.log2(X)
    + math.log10(X)
    + math.log(X),
    "exponentiale^x*pi + avogadro/1e23": math.exp(X) * math.pi + 6.02214179,
    "arccot(x) + 2*arcsec(1/x) + 3*arccsc(1/x)": math.atan(1 / X) + 2 * math.acos(X) + 3 * math.asin(X),
    "arccoth(1/x) + 2*arcsech(x) + 3*arccsch(x)": math.atanh(X) + 2 * math.acosh(1 / X) + 3 * math.asinh(1 / X),
    "piecewise(1, x > 1, 2, 0 < x < 0.5, 3)": 2,
    "piecewise(1, xor(x > 0, x > 0.1, x > 0.2), 0) + piecewise(2, !(x > 0 || false), 0)": 1,
    "piecewise(1, implies(x > 1, x > 2) && x, 0) + 2*(x != 1)": 3,
    "min(x, 1, 2) + max(-1, -x) + abs(-x)": X,
    "floor(-x) + 10*ceil(x) + 100*floor(1000*x + 0.5) + floor(2)": 30011,
    "factorial(ceil(10*x + 1.5))": 120,
    "quotient(-7, 10*x) + 10*rem(-7, 10*x)": -12,
    '<cn type="rational"> 1 <sep/> 4 </cn>': 0.25,
    "<apply><plus/><apply><times/></apply><apply><plus/></apply></apply>": 1,
    "<apply><plus/>" + "<ci>x</ci>" * 1500 + "</apply>": 1500 * X,
    "piecewise(" + "".join(f"{k}, x > {100 - k}, " for k in range(101)) + "0)": 100,
    "sin(" * 80 + "0*x" + ")" * 80: 0,
}


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula[:30])
def test_formulas(load, formula):
    assert first_rate(load(*driven(formula))) == pytest.approx(FORMULAS[formula], rel=1e-12)


def test_each_step_of_a_floor_has_its_equilibrium(load):
    found = bifwork.equilibria(load(*driven("floor(x)/2 + 1.25 - x")), domain={"x": (-1.5, 3.5)})
    assert [point.state["x"] for point in found] == [1.75, 2.25]
    assert "1024" in found.warnings[0]


def test_arguments_of_functions_do_not_capture_names(load):
    functions = function("f", "lambda(x, y, x - y)"), function("g", "lambda(y, x, f(y, x)*y)")
    assert first_rate(load(*functions, parameter("y", 2), *driven("g(x + 1, y)"))) == pytest.approx(-0.7 * 1.3)


def test_local_parameters_and_awkward_names(load):
    names = parameter("k", 100), parameter("if", 2), parameter("pi", 3), parameter("a_k", 5)
    laws = (
        reaction("a", "A ->", "k*A", k=1),
        reaction("b", "-> A", "<apply><times/><ci>if</ci><ci>pi</ci><pi/></apply>"),
    )
    model = load(compartment(), species("A", 1), *names, *laws, reaction("c", "A ->", "own*A", own=4))
    assert model.parameters == {"a_k_2": 1, "own": 4, "k": 100, "if_": 2, "pi": 3, "a_k": 5, "cell": 1}
    assert first_rate(model) == pytest.approx(6 * math.pi - 5)
    assert "k (a_k_2)" in model.warnings[0]


def test_boundary_species_and_catalysts_are_parameters(load):
    parts = species("S", 6, boundary=True, given="Amount"), species("E", 2), species("P", 0)
    model = load(compartment(size=2), *parts, reaction("make", "S E -> E P P", "S*E"))
    assert (model.states, model.parameters["S"], first_rate(model)) == (("P",), 3, 6)


def test_a_growing_compartment_dilutes(load):
    growth = compartment(size=2, constant="false"), rule("rate", "cell", "cell")
    probe = parameter("y", 0, "false"), rule("rate", "y", "rateOf(A) + rateOf(B)")
    model = load(*growth, species("A", 1), species("B", 3, boundary=True), reaction("r", "A ->", "A*cell"), *probe)
    change = math.exp(-2) - 1 + 3 * (math.exp(-1) - 1)
    assert final(model, 1) == pytest.approx({"A_amount": 2 / math.e, "y": change, "cell": 2 * math.e}, rel=1e-6)


def test_initial_assignments_follow_parameters(load):
    values = parameter("a", 2), parameter("b"), parameter("c"), assignment("b", "3*a"), assignment("c", "x + 1")
    model = load(*values, *driven("b + c - x"), assignment("x", "b/2"))
    assert (model.initial, model.parameters, model.warnings) == ({"x": 3}, {"a": 2}, ())
    assert model.updated({"a": 1}).initial == {"x": 1.5}
    assert bifwork.equilibria(model, parameters={"a": 1})[0].state == {"x": 3 + 2.5}


def test_an_initial_assignment_sees_rules_and_the_time_at_zero(load):
    moving = parameter("u", None, "false"), rule("assignment", "u", "a*x + exp(time)")
    second = parameter("y", None, "false"), rule("rate", "y", "-y"), assignment("y", "u + time")
    model = load(parameter("a", 2), *driven("-x", 5), *moving, *second)
    assert model.updated({"a": 3}).initial == {"x": 5, "y": 16}


def test_a_total_follows_an_initial_assignment(load, tmp_path):
    forms = species("A", 0), species("B", 1), parameter("dose", 2), assignment("A", "dose")
    model = load(compartment(), *forms, reaction("r", "A -> B", "A - B"))
    model.save(tmp_path / "m.toml")
    for source in model, tmp_path / "m.toml":
        assert bifwork.equilibria(source, parameters={"dose": 9})[0].state == pytest.approx({"A": 5, "B": 5})


def test_an_amount_stays_in_a_compartment_whose_size_is_assigned(load):
    size = parameter("radius", 1), compartment(), assignment("cell", "radius^3")
    assert load(*size, species("A", 4, given="Amount"), DECAY[2]).updated({"radius": 2}).initial == {"A": 0.5}


def annotated(word, formula, kind, definition):
    note = f'<annotation><{kind} xmlns="http://sbml.org/annotations/{kind}" definition="{definition}"/></annotation>'
    return "FunctionDefinitions", f'<functionDefinition id="{word}">{note}{mathml(formula)}</functionDefinition>'


FUNCTIONS = (
    annotated("draw", "lambda(a, a)", "distribution", "http://en.wikipedia.org/wiki/Exponential_distribution"),
    annotated("slope", "lambda(a, NaN)", "symbols", "http://en.wikipedia.org/wiki/Derivative"),
    annotated("MAX", "lambda(a, b, piecewise(a, a >= b, b))", "function", "http://sbml.org/annotations/function/max"),
)
ASSIGNED = parameter("twice", None, "false"), rule("assignment", "twice", "2*x"), parameter("unset")
UNSUPPORTED = {
    "sin(time)": "explicit time",
    "t": "explicit time",
    "delay(x, 1) + time": "delays",
    "rateOf(twice)": "rateOf",
    "draw(x)": "a random number",
    "nowhere(x)": "not defined",
    "unset": "no finite value",
    "NaN": "must be finite",
    "INF": "must be finite",
}


@pytest.mark.parametrize("feature", UNSUPPORTED)
def test_a_feature_is_judged_by_whether_the_equations_need_it(load, feature):
    def loaded(rate, on):
        output = parameter("out", None, "false"), rule("assignment", "out", feature)
        return load(*FUNCTIONS, *ASSIGNED, parameter("on", on), parameter("k", 2), *output, *driven(rate))

    assert "out" in loaded("k - x", 0).warnings[0].partition(": ")[2]
    for rate in "piecewise(out, on > 0, k) - x", "piecewise(out, x > 1 && on > 0 && k > 0, k) - x":
        found = bifwork.equilibria(loaded(rate, 0), parameters={"k": 3})
        assert [point.state for point in found] == [{"x": 3}]
    for rate in "out - x", "piecewise(out, on > 0, k) - x", "piecewise(1, out > x, 0)":
        with pytest.raises(bifwork.InputError, match=UNSUPPORTED[feature]):
            loaded(rate, 1)


def test_the_parameter_that_keeps_time_out_cannot_be_set(load):
    model = load(parameter("on", 0), *driven("piecewise(1, time > 5 && on > 0, 0) - x"))
    assert re.search("explicit time.*on = 0", model.warnings[0])
    with pytest.raises(bifwork.InputError, match="'on' is defined by a formula"):
        model.updated({"on": 1})


@pytest.mark.parametrize("formula", ["piecewise(piecewise(1, x < NaN, 0), x > 0, 0)", "exp(-piecewise(INF, x < 0, x))"])
def test_infinity_and_nan_are_refused_where_they_would_give_a_number(load, formula):
    with pytest.raises(bifwork.InputError, match="must be finite"):
        load(*driven(formula))


def test_a_delay_of_zero_is_none(load):
    assert first_rate(load(parameter("lag", 0), *driven("2*delay(x, lag)"))) == pytest.approx(2 * X)


def test_annotated_functions(load):
    probe = parameter("y", 0, "false"), rule("rate", "y", "slope(x) + MAX(x, 3)")
    assert first_rate(load(*FUNCTIONS, *probe, *driven("2*x"))) == pytest.approx(2 * X + 3)


@pytest.mark.parametrize("k", [2000.5, -2000.5, 1e12 + 0.5, 7, 1e20])
def test_the_floor_of_a_parameter_has_no_limit(load, k):
    model = load(parameter("k", 1), *driven("floor(k) + 2*ceil(k)")).updated({"k": k})
    assert (first_rate(model), model.warnings) == (math.floor(k) + 2 * math.ceil(k), ())


def test_totals_are_sums_of_amounts(load):
    places = compartment(size=2), compartment("core", 0.5)
    forms = species("E", 1), species("S", 3), species("C", 0), species("N", 4, "core")
    laws = reaction("bind", "E S -> C", "E*S - C"), reaction("enter", "S -> N", "S - N")
    model = load(*places, *forms, *laws)
    assert model.to_dict()["totals"] == {"E_total": "E + C", "N_total": "N + S*cell/core + C*cell/core"}
    assert (model.parameters["E_total"], model.parameters["N_total"]) == (1, 16)
    (branch,) = bifwork.diagram(model, {"N_total": (1, 20)}).branches
    s = branch.state["S"]
    assert 5 * s + 4 * s / (1 + s) == pytest.approx(branch.parameters["N_total"])
    assert pickle.loads(pickle.dumps(model)) == model == bifwork.Model(**model.to_dict())


def test_a_species_that_can_become_negative_is_named(load):
    assert load(*DECAY).warnings == ()
    assert "--domain A=-inf:inf" in load(*DECAY, reaction("harvest", "A ->", "2")).warnings[0]
    assert load(compartment(), species("A", -1), DECAY[2]).domain["A"] == (-math.inf, math.inf)


@pytest.mark.parametrize("level", [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_earlier_levels(load, level):
    parts = compartment(size=2), species("A", 3), species("B", 0), reaction("r", "A A -> B", "k*A", k=0.5)
    old = libsbml.readSBMLFromString(text_of(*parts).replace('"cell" size', '"cell" spatialDimensions="3" size'))
    assert old.setLevelAndVersion(*level, False)
    found = final(load(libsbml.writeSBMLToString(old)), 2)
    assert found == pytest.approx({"A": 3 / math.e, "B": 1.5 * (1 - 1 / math.e)}, rel=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_encodings(load, encoding):
    text = text_of(*DECAY).replace("<model>", '<model name="µ é">').replace("UTF-8", encoding.removesuffix("-sig"))
    assert load(text, encoding=encoding) == load(*DECAY)


def package(word, required):
    return f'xmlns:{word}="http://www.sbml.org/sbml/level3/version1/{word}/version1" {word}:required="{required}"'


@pytest.mark.parametrize("root", [package("layout", "false"), package("comp", "true"), package("distrib", "true")])
def test_a_package_that_changes_nothing_is_passed_over(load, root):
    assert load(*DECAY, root=root) == load(*DECAY)


def test_errors_in_what_only_describes_are_passed_over(load):
    old = text_of(*driven("2"), root=package("layout", "false"))
    old = old.replace(CORE.format(2), 'xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"')
    assert first_rate(load(old)) == 2
    assert first_rate(load(old.replace("<model>", '<model metaid="1 a" sboTerm="x"><notes>plain</notes>'))) == 2


DOUBLING = [function(f"f{k}", f"lambda(u, f{k + 1}(u) + f{k + 1}(u + 1))") for k in range(40)]
CHAIN = [function(f"f{k}", f"lambda(u, f{k + 1}(u))") for k in range(400)]
REFUSED = {
    r"line 6: events .*\(pulse\)": (*DECAY, ("Events", '<event id="pulse" useValuesFromTriggerTime="true"/>')),
    "line 6: algebraic rules": (*DECAY, ("Rules", f"<algebraicRule>{mathml('A - 1')}</algebraicRule>")),
    "line 4: rate rule for x: delays": driven("delay(x, 1)"),
    "line 4: rate rule for x: explicit time": driven("sin(time)"),
    "line 5: fast reactions": (*DECAY[:2], reaction("r", "A ->", "A", 'fast="true"')),
    "reaction r has no kinetic law": (*DECAY[:2], reaction("r", "A ->", "")),
    "unknown identifier 'rte'. Did you mean 'rate'": (parameter("rate", 1), *driven("rte")),
    "unknown species 'B'": (*DECAY, reaction("r", "B ->", "1")),
    "line 3: 'k' is used, but has no finite value": (parameter("k"), *driven("k")),
    "must be finite": driven("INF"),
    "initial value of 'x'": (*driven("1"), assignment("x", "ln(-1)")),
    "'x' has more than one rule": (*driven("1"), rule("rate", "x", "2")),
    "'k' is constant, but has a rule": (parameter("k", 1), rule("rate", "k", "1")),
    "decay changes 'A', which has a rule": (*DECAY, rule("rate", "A", "1")),
    "circle: a -> a": (parameter("a", 1, "false"), rule("assignment", "a", "a + 1"), *driven("a")),
    "circle: f -> f": (function("f", "lambda(u, f(u))"), *driven("f(x)")),
    "takes 1 arguments, not 2": (function("f", "lambda(u, u)"), *driven("f(x, x)")),
    "nothing changes": (parameter("k", 1),),
    "more than 200,000 parts": (*DOUBLING, function("f40", "lambda(u, u)"), *driven("f0(x)")),
    "nested more than 200 deep": (*CHAIN, *driven("f0(x)")),
    "nested more than 120 deep": driven("<apply><sin/>" * 50_000 + "<ci>x</ci>" + "</apply>" * 50_000),
    "more than 2000 operands": driven("<apply><plus/>" + "<ci>x</ci>" * 50_000 + "</apply>"),
    "501 states": [p for k in range(501) for p in (parameter(f"x{k}", 1, "false"), rule("rate", f"x{k}", "1"))],
    "not valid SBML": (("Parameters", '<parameter id="k" value="1,5" constant="true"/>'),),
    "line 2: not valid XML": ("<sbml>\n<model></sbml>",),
    "not SBML.*<html>": ("<html/>",),
    "package 'comp'.*flatten": (
        text_of(*DECAY, root=package("comp", "true")).replace("<model>", '<model><comp:submodel comp:id="part"/>'),
    ),
    "package 'novel'": (text_of(*DECAY, root=package("novel", "true")),),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(load, message):
    with pytest.raises(bifwork.InputError, match=f"m.xml.*{message}"):
        load(*REFUSED[message])


@pytest.mark.parametrize("limit", ["MOST_MODEL_BYTES", "MOST_ELEMENTS"])
def test_limits_on_size(load, monkeypatch, limit):
    monkeypatch.setattr(document, limit, 5)
    with pytest.raises(bifwork.InputError, match="the file is too large|more than 5 elements"):
        load(*DECAY)


def test_no_other_file_is_read(load, tmp_path):
    (other := tmp_path / "other.xml").write_text(parameter("k", 1)[1])
    entity = f'<!DOCTYPE sbml [<!ENTITY other SYSTEM "{other.as_uri()}">]><sbml'
    with pytest.raises(bifwork.InputError, match="DOCTYPE"):
        load(text_of(*DECAY, ("Parameters", "&other;")).replace("<sbml", entity))
    include = f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{other.as_uri()}"/>'
    with pytest.raises(bifwork.InputError, match="XInclude"):
        load(*DECAY, ("Parameters", include))
    link = f'<comp:externalModelDefinition comp:id="m" comp:source="{other.name}"/><model>'
    with pytest.raises(bifwork.InputError, match="'comp'"):
        load(text_of(*DECAY, root=package("comp", "false")).replace("<model>", link))


def test_the_missing_library_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(bifwork.InputError, match="pip install python-libsbml"):
        load("<sbml/>")


def test_the_model_in_the_manual(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "sbml.md").read_text("utf-8")
    (tmp_path / "m.toml").write_text(re.search("```toml\n(.*?)```", page, re.DOTALL)[1])
    (point,) = bifwork.diagram(tmp_path / "m.toml", {"N": (1, 100)}).points
    assert (point.kind, point.parameters["N"]) == ("transcritical", pytest.approx(50))
