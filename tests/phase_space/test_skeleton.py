"""The identifier and the skeleton, against portraits that are known and against changes that must not matter."""

import json
import re

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bifwork
from bifwork import InputError, Model
from bifwork.phase_space import cycles
from bifwork.phase_space.frame import Frame
from bifwork.phase_space.make_portrait import invariant_sets
from bifwork.phase_space.skeleton import build
from bifwork.phase_space.skeleton.planar_map import PlanarMap
from bifwork.steady_states.find import equilibria_of
from bifwork.steady_states.system import System

QUADRANT = dict.fromkeys("xy", (0, "inf"))
SQUARE = dict.fromkeys("xy", (0, 1))
REFUGE = "max(0, x - 0.0025)"
# No two of these are equivalent.
FLOWS = {
    "x wins": ("x*(1 - x - y/2)", "y*(1 - y - 2*x)", QUADRANT),
    "y wins": ("x*(1 - x - 2*y)", "y*(1 - y - x/2)", QUADRANT),
    "either wins": ("x*(1 - x - 2*y)", "y*(1 - y - 1.5*x)", QUADRANT),
    "coexistence": ("x*(1 - x - y/2)", "y*(1 - y - x/3)", QUADRANT),
    "predation at rest": ("x*(1 - x - y)", "y*(x - 0.3)", QUADRANT),
    "predation on a cycle": ("x*(1 - x)*(x + 0.3) - x*y", "y*(x - 0.2)", QUADRANT),
    "Allee cycle": ("x*(1 - x)*(x - 0.2) - x*y", "y*(x - 0.59)", QUADRANT),
    "Allee collapse": ("x*(1 - x)*(x - 0.2) - x*y", "y*(x - 0.4)", QUADRANT),
    "power law": ("0.6*x*(1 - x/9.5) - y*x^0.6/(2 + x^0.6)", "y*(2*x^0.6/(2 + x^0.6) - 1)", QUADRANT),
    "ratio-dependent collapse": ("x*(1 - x) - 2.5*x*y/(x + y)", "y*(0.5*x/(x + y) - 0.1)", QUADRANT),
    "a pole on an axis": ("x*(1 - x) - x*y/(x + 0.1)", "0.1*y*(1 - y/x)", QUADRANT),
    "refuge": (f"x*(1 - x) - 0.5*y*{REFUGE}/(0.08 + {REFUGE})", f"0.1*y*(1 - y/(0.2 + {REFUGE}))", QUADRANT),
    "a centre": ("x*(1 - y)", "y*(x - 1)", QUADRANT),
    "a loop of walls": ("x*(1 - x)*(2*y - 1 + 0.2*(x - 0.5))", "y*(1 - y)*(1 - 2*x)", SQUARE),
    "one sink": ("y", "-x - y - x^3", None),
    "one source": ("y", "-x + y - x^3", None),
    "clockwise cycle": ("y", "(1 - x^2)*y - x", None),
    "anticlockwise cycle": ("-y", "(1 - x^2)*y + x", None),
    "two wells": ("y", "x - x^3 - 0.2*y", None),
    "two wells within two cycles": ("y", "x - x^3 + 0.3*y*(0.78 - x^2)", None),
    "two cycles within a third": ("y", "x - x^3 + 0.3*y*(0.9 - x^2)", None),
    "figure of eight": ("y", "x - x^3", None),
    "nine equilibria": ("x - x^3 + 0.1*y", "y - y^3 + 0.05*x", None),
    "a cusp": ("y", "x^2", None),
    "a saddle-node on a circle": ("x*(1 - x^2 - y^2) - y*(1 - y)", "y*(1 - x^2 - y^2) + x*(1 - y)", None),
}


def flow(f, g, domain=None):
    return Model({"x": f, "y": g}, domain=domain)


def identifier(model):
    found = invariant_sets(model)
    assert found.identity.identifier, found.warnings
    return found.identity.identifier


def with_states(text, x, y):
    return re.sub(r"\b[xy]\b", lambda match: f"({x if match[0] == 'x' else y})", text)


def rescaled(f, g, domain, a, b, pace):
    f, g = (with_states(text, f"x/{a}", f"y/{b}") for text in (f, g))
    return flow(f"{pace}*{a}*({f})", f"{pace}*{b}*({g})", {"x": (0, a), "y": (0, b)} if domain is SQUARE else domain)


def test_portraits_that_differ_have_different_identifiers():
    assert len({identifier(flow(*entry)) for entry in FLOWS.values()}) == len(FLOWS)


@pytest.mark.parametrize("name", FLOWS)
def test_units_and_tolerances_do_not_matter(name, monkeypatch):
    usual, random = identifier(flow(*FLOWS[name])), np.random.default_rng(len(name))
    for _ in range(2):
        factors = [f"{10 ** random.uniform(-6, 6):.1e}" for _ in range(3)]
        assert identifier(rescaled(*FLOWS[name], *factors)) == usual, factors
    f, g, domain = FLOWS[name]
    assert identifier(flow(f"({f})/(1 + x^2 + y^2/2)", f"({g})/(1 + x^2 + y^2/2)", domain)) == usual
    for rough, thorough in ((1e-8, 1e-10), (1e-11, 1e-12)):
        monkeypatch.setattr(build, "ROUGH", rough)
        monkeypatch.setattr(cycles, "THOROUGH", cycles.Effort(thorough))
        assert identifier(flow(f, g, domain)) == usual


@pytest.mark.parametrize("seed", range(12))
def test_a_deformation_of_a_random_flow_does_not_matter(seed):
    """The new states are u = x - y and v = y + u^3/10, which keeps the orientation."""
    random = np.random.default_rng(seed)
    terms = [f"x^{i}*y^{j}" for i in range(3) for j in range(3 - i)]
    f, g = (" + ".join(f"({random.normal():.2f})*{term}" for term in terms) + f" - {last}^3" for last in "xy")
    bent_f, bent_g = (with_states(text, "x + y - x^3/10", "y - x^3/10") for text in (f, g))
    bent = flow(f"({bent_f}) - ({bent_g})", f"({bent_g}) + 0.3*x^2*(({bent_f}) - ({bent_g}))")
    assert identifier(bent) == identifier(flow(f, g))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("y", "-x - 3*y"), ("y", "-x - y/10")),  # a node and a focus
        (("y", "-x - y"), ("-y", "x - y")),  # a focus of either sense
        (("y", "-x - y"), ("y", "-x - y^3")),  # a weak one
        (("y", "-x - y"), ("y", "-x - y/2 + abs(y)/5")),  # and one on a kink
        (("y", "x"), ("y", "x + abs(x)/2")),
        (("y", "x - x^3 - y/500"), ("3/(1 + y^2) - x", "3/(1 + x^2) - y")),
        (("x*(1 - x - y)", "y*(x - 2)", QUADRANT), ("x*(1 - x - y)", "y*(x - 1)", QUADRANT)),  # half a saddle-node
        (FLOWS["predation at rest"], ("x*(1 - x) - 0.8*x*y/(x + y)", "y*(0.5*x/(x + y) - 0.3)", QUADRANT)),
        (FLOWS["predation at rest"], ("-x*log(x) - x*y", "y*(x - 0.3)", QUADRANT)),
        (
            FLOWS["predation on a cycle"],
            ("x*(1 - x)*(x + 0.01) - x*y", "y*(x - 0.0005)", QUADRANT),
        ),  # x gets below 1e-308
        (FLOWS["clockwise cycle"], ("y", "300*(1 - x^2)*y - x")),
        (FLOWS["anticlockwise cycle"], ("x - x^3/3 - y + 1e-9", "0.08*(x - 0.8*y)")),
    ],
)
def test_equivalent_flows_share_their_identifier(first, second):
    assert identifier(flow(*first)) == identifier(flow(*second))


def test_an_axis_that_is_invariant_by_chance_does_not_count():
    model = Model({"x": "a + x - x^3", "y": "-y"}, {"a": 0})
    assert identifier(model) == identifier(model.updated({"a": 0.1})) != identifier(model.updated({"a": 1}))


def test_the_identifier_is_the_same_in_every_release():
    assert identifier(flow(*FLOWS["predation on a cycle"])) == "p3e00693acf4f"
    assert identifier(flow(*FLOWS["either wins"])) == "p799ee0a63a57"


def test_the_code_of_a_map_sees_the_order_of_its_edges_but_not_their_names():
    def code(order, colours):
        star = PlanarMap({0: [2 * edge for edge in order], **{1 + edge: [2 * edge + 1] for edge in order}})
        assert star.is_planar(1)
        return star.code(star.rotations[0], lambda dart: colours[dart // 2])

    assert code([0, 1, 2], "rgb") == code([1, 2, 0], "rgb") == code([2, 1, 0], "bgr") != code([0, 2, 1], "rgb")
    assert not PlanarMap({0: [0, 2, 4], 1: [1, 3, 5]}).is_planar(1)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("x wins", "y dies out"),
        ("either wins", "bistable: either x dies out or y dies out"),
        ("coexistence", "both coexist"),
        ("Allee cycle", "bistable: either both die out or both oscillate"),
        ("a centre", "closed orbits surround a centre"),
        ("a loop of walls", "both oscillate ever more slowly"),
        ("one source", "orbits leave the domain or grow without bound"),
        ("two wells", "bistable: x and y settle at one of 2 steady states"),
    ],
)
def test_the_sentence(name, sentence):
    assert bifwork.regime(flow(*FLOWS[name])).sentence == sentence


def test_each_separatrix_ends_where_scipy_takes_it():
    def rates(_, state):
        x, y = state
        return [x - x**3 + 0.1 * y, y - y**3 + 0.05 * x]

    def escapes(_, state):
        return 50 - np.abs(state).max()

    escapes.terminal = True
    portrait = bifwork.portrait(flow(*FLOWS["nine equilibria"]))
    assert len(portrait.separatrices) == 16
    for separatrix in portrait.separatrices:
        way = -1 if separatrix.stable else 1
        own, other = (separatrix.start, separatrix.end)[::way]
        start = [values[::way][5] for values in separatrix.state.values()]
        last = solve_ivp(rates, (0, 40 * way), start, rtol=1e-9, events=escapes).y[:, -1]
        assert own == ("equilibrium", separatrix.equilibrium)
        if other.kind == "outside":
            assert abs(last).max() == pytest.approx(50)
        else:
            assert last == pytest.approx(list(portrait.equilibria[other.position].state.values()), abs=1e-6)


def test_the_graph_has_the_edges_in_their_order_round_each_vertex():
    portrait = bifwork.portrait(flow(*FLOWS["either wins"]))
    graph = portrait.graph()
    origin, top, saddle, right = (f"equilibrium {k}" for k in range(4))
    assert isinstance(graph, nx.MultiDiGraph) and graph.graph["portrait"] == portrait.portrait
    assert [graph.nodes[node]["role"] for node in (origin, top, saddle, right)] == ["source", "sink", "saddle", "sink"]
    others = {key: a if b == saddle else b for a, b, key in graph.edges(keys=True) if saddle in (a, b)}
    order = [others[key] for key in graph.nodes[saddle]["order"]]
    assert np.roll(order, -order.index(right)).tolist() == [right, "outside", top, origin]
    assert sorted(axis for _, _, axis in graph.edges(data="axis") if axis) == ["x = 0"] * 2 + ["y = 0"] * 2
    with pytest.raises(InputError, match="two independent states"):
        bifwork.portrait(Model({"x": "1 - x"})).graph()


def test_the_connections_of_a_pendulum():
    portrait = bifwork.portrait(flow("y", "-sin(x)", {"x": (-7, 7), "y": (-4, 4)}))
    links = [(a, b) for a, b in portrait.graph().edges() if "outside" not in (a, b)]
    assert sorted(links) == [("equilibrium 1", "equilibrium 3"), ("equilibrium 3", "equilibrium 1")]
    for separatrix in portrait.separatrices:
        x, y = separatrix.state.values()
        assert y**2 / 2 - np.cos(x) == pytest.approx(1, abs=1e-6)
    assert portrait.portrait and not portrait.warnings


def test_a_connection_is_a_portrait_of_its_own_and_is_warned_of():
    """Nagumo's front has the speed (1 - 2a)/sqrt(2), which is 1/4 here."""
    model = Model({"x": "y", "y": "c*y - 2*x*(1 - x)*(x - 0.375)"}, {"c": 0.25})
    exact, below, above = (bifwork.regime(model, parameters={"c": c}) for c in (0.25, "0.2499999", "0.2500001"))
    assert len({exact.portrait, below.portrait, above.portrait, None}) == 4
    assert "connection" in exact.warnings[0] and not below.warnings and not above.warnings


def test_a_missing_cycle_breaks_the_poincare_bendixson_theorem(monkeypatch):
    """Of the two circles of Bautin's form, the inner one is hidden."""
    whole = build.find_cycles
    monkeypatch.setattr(build, "find_cycles", lambda *given: ([c for c in whole(*given)[0] if c.stable], []))
    growth = "(-0.1 + (x^2 + y^2) - (x^2 + y^2)^2)"
    found = invariant_sets(flow(f"x*{growth} - y", f"y*{growth} + x"))
    assert found.identity.identifier is None and "Poincaré-Bendixson" in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "hidden"), [("two cycles within a third", 1), ("figure of eight", 0), ("one sink", 0)]
)
def test_a_missing_equilibrium_shows_in_the_indices(name, hidden):
    system = System(flow(*FLOWS[name]))
    found = equilibria_of(system)
    rest = tuple(e for k, e in enumerate(found) if k != hidden)
    skeleton = build.skeleton_of(Frame.around(system, rest), type(found)(system.model, rest, (), {}, False, ()))
    assert skeleton.shape is None and "indices" in skeleton.warnings[-1]


def test_what_is_not_settled_has_no_identifier():
    regime = bifwork.regime(flow("y", "-x - abs(x)/2"))
    assert regime.portrait is None and "no identifier" in regime.warnings[0]
    assert json.loads(json.dumps(regime.to_dict()))["results"][0]["portrait"] is None


def test_a_continuum_is_identified_by_its_sets_alone():
    regime = bifwork.regime(flow("-x*y", "x*y - y/3", QUADRANT))
    assert regime.portrait and regime.portrait_basis == "invariant sets" and "continuum" in regime.sentence


def test_a_total_leaves_a_triangle_with_its_own_walls():
    equations = {"S": "0.1*R - b*S*I", "I": "b*S*I - 0.3*I", "R": "0.3*I - 0.1*R"}
    model = Model(equations, {"b": 1}, domain=dict.fromkeys("SIR", (0, "inf")), initial={"S": 0.9, "I": 0.1, "R": 0})
    low, high, higher = bifwork.regime(model, points={"b": [0.2, 0.4, 5]})
    assert (low.sentence, high.sentence) == ("I and R die out", "all coexist")
    assert None is not low.portrait != high.portrait == higher.portrait


def test_phase_lines():
    model = Model({"x": "x*(1 - x)*(x - a) - h"}, {"a": 0.3, "h": 0}, domain={"x": (0, "inf")})
    allee, other, logistic, harvested = bifwork.regime(model, points={"a": [0.3, 0.6, -1, 0.3], "h": [0, 0, 0, 0.01]})
    assert allee.portrait == other.portrait and len({allee.portrait, logistic.portrait, harvested.portrait}) == 3
    assert allee.sentence == "bistable: either x dies out or x settles"
    assert harvested.sentence == "x settles; some orbits leave the domain or grow without bound"


@pytest.mark.parametrize("growth", [1e-6, 1e-10, 1e-14])
@pytest.mark.parametrize("way", [1, -1])
def test_a_cycle_too_faint_to_locate_is_not_denied(growth, way):
    """It has the radius sqrt(growth)."""
    rate = f"{way}*({growth} - x^2 - y^2)"
    portrait = bifwork.portrait(bifwork.Model({"x": f"x*{rate} - y", "y": f"y*{rate} + x"}))
    assert portrait.cycles or (portrait.portrait is None and "too faint" in portrait.warnings[0])
