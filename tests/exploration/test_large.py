"""Large systems, against closed forms, published values and the dense methods."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq

import bifwork
from bifwork import ComputationError, Model


def laplacian(state, i, count, edge="0"):
    left, right = (f"{state}{k}" if 1 <= k <= count else edge for k in (i - 1, i + 1))
    return f"({left} - 2*{state}{i} + {right})*{(count + 1) ** 2}"


def chain(count, reaction, **options):
    equations = {f"u{i}": f"{laplacian('u', i, count)} + {reaction.replace('#', f'u{i}')}" for i in range(1, count + 1)}
    return Model(equations, {"p": 1}, **options)


def brusselator(count):
    equations = {}
    for i in range(1, count + 1):
        equations[f"u{i}"] = f"0.008*{laplacian('u', i, count, '2')} + 2 - (p + 1)*u{i} + u{i}^2*v{i}"
        equations[f"v{i}"] = f"0.004*{laplacian('v', i, count, 'p/2')} + p*u{i} - u{i}^2*v{i}"
    return Model(equations, {"p": 3}, initial=dict.fromkeys(equations, 2))


def wave(k, count):
    """An eigenvalue of the negated Laplacian."""
    return 4 * (count + 1) ** 2 * np.sin(k * np.pi / (2 * count + 2)) ** 2


@pytest.mark.parametrize(("count", "fold"), [(50, 3.5131277926), (500, 3.5138234359), (5000, 3.5138306460)])
def test_the_fold_of_bratus_problem(count, fold):
    found = bifwork.diagram(chain(count, "p*exp(#)"), {"p": (1, 4)}, cycles=False)
    ((point,), (branch,)) = found.points, found.branches
    assert (point.kind, point.parameters["p"]) == ("fold", pytest.approx(fold, abs=1e-9))
    peak = branch.state[f"u{count // 2}"]
    away = abs(peak - point.state[f"u{count // 2}"]) > 1e-6
    assert (branch.unstable == (peak > point.state[f"u{count // 2}"]))[away].all()
    assert [end.reason for end in branch.ends] == ["window", "window"]


def test_a_branch_that_grows_without_bound_has_no_false_points():
    found = bifwork.diagram(chain(400, "p*exp(#)"), {"p": (0, 4)}, marks={"p": 2})
    assert [point.kind for point in found.points] == ["mark", "mark", "fold"]
    assert sorted(end.reason for end in found.branches[0].ends) == ["unbounded", "window"]
    assert "may be missing" in found.warnings[0]


def test_branches_are_followed_from_their_crossings():
    found = bifwork.diagram(chain(100, "p*# - #^3"), {"p": (1, 45)})
    assert [(point.kind, point.parameters["p"]) for point in found.points] == [
        ("pitchfork", pytest.approx(wave(k, 100), abs=1e-7)) for k in (1, 2)
    ]
    # c = -sum q^4, for q = sqrt(2/101) sin(k pi x).
    assert [(p.coefficient, p.criticality) for p in found.points] == [(pytest.approx(-1.5 / 101), "supercritical")] * 2
    assert [sorted(set(branch.unstable.tolist())) for branch in found.branches] == [[0, 1, 2], [0], [1]]


def test_fishers_equation_has_a_transcritical_point_and_then_a_pitchfork():
    """The modes are sines, so the quadratic term drives the first and leaves the second to the cubic one."""
    n = 80
    domain = {f"u{i}": (0, "inf") for i in range(1, n + 1)}
    found = bifwork.diagram(chain(n, "p*#*(1 - #)", domain=domain), {"p": (1, 45)})
    modes = np.sqrt(2 / (n + 1)) * np.sin(np.pi / (n + 1) * np.outer(range(1, n + 1), range(1, n + 1)))
    others, p = np.delete(np.arange(1, n + 1), 1), wave(2, n)
    cubic = 2 * p**2 * ((modes[others - 1] @ modes[1] ** 2) ** 2 / (wave(others, n) - p)).sum()
    assert [(point.kind, point.parameters["p"], point.coefficient, point.branches) for point in found.points] == [
        ("transcritical", pytest.approx(wave(1, n)), pytest.approx(-wave(1, n) * (modes[0] ** 3).sum()), (0, 1)),
        ("pitchfork", pytest.approx(p), pytest.approx(cubic), (0,)),
    ]
    assert len(found.warnings) == 1


@pytest.mark.parametrize(
    ("reaction", "kind", "criticality"),
    [
        ("p*# + #^3", "pitchfork", "subcritical"),
        ("p*# + #^2/1000 - #^3", "transcritical", None),
        ("p*# - #*abs(#)", "branch-point", None),
        ("p*# - max(#, 0)^2 - #^3", "branch-point", None),
        ("p*# - #^5", "branch-point", None),
    ],
)
def test_a_crossing_is_named_only_where_its_normal_form_decides(reaction, kind, criticality):
    point = bifwork.diagram(chain(70, reaction), {"p": (8, 12)}).points[0]
    assert (point.kind, point.criticality, point.parameters["p"]) == (kind, criticality, pytest.approx(wave(1, 70)))


@pytest.mark.parametrize(("reaction", "kind"), [("p*v - v^3", "pitchfork"), ("p*v - v^2", "transcritical")])
def test_a_crossing_on_a_curved_branch(reaction, kind):
    """The same equations, for v = u - sqrt(p)."""
    equations = {
        f"u{i}": f"{laplacian('u', i, 70, 'sqrt(p)')} + {reaction.replace('v', f'(u{i} - sqrt(p))')}"
        for i in range(1, 71)
    }
    (point,) = bifwork.diagram(Model(equations, {"p": 8}), {"p": (8, 12)}).points
    assert (point.kind, point.parameters["p"]) == (kind, pytest.approx(wave(1, 70)))


def test_a_double_zero_eigenvalue_is_only_a_branch_point():
    """On a ring, a sine and a cosine turn unstable together."""
    equations = {f"u{i}": f"100*(u{(i - 1) % 64} - 2*u{i} + u{(i + 1) % 64}) + p*u{i} - u{i}^3" for i in range(64)}
    (point,) = bifwork.branch(Model(equations, {"p": 0.5}), {"p": (0.5, 2)}, dict.fromkeys(equations, 0)).points
    assert (point.kind, point.parameters["p"]) == ("branch-point", pytest.approx(400 * np.sin(np.pi / 64) ** 2))


def test_the_side_of_a_pitchfork_leads_to_the_branch_that_it_leaves():
    start = {f"u{i}": round(2.6 * np.sin(np.pi * i / 71), 3) for i in range(1, 71)}
    found = bifwork.diagram(chain(70, "p*# - #^3", initial=start).updated({"p": 15}), {"p": (9.8, 20)})
    assert [(point.kind, point.branches) for point in found.points] == [("pitchfork", (0, 1))]


def test_a_crossing_just_beyond_the_range_leaves_no_trace():
    found = bifwork.diagram(chain(80, "p*# - #^3"), {"p": (1, 9.868)})
    assert found.points == () and len(found.warnings) == 1 and found.branches[0].stable.all()


@pytest.mark.parametrize("count", [120, 320, 1100])
def test_equilibria_are_where_the_diagram_has_its_branches(count):
    """By the dense methods, by the sparse ones, and by those with only the rightmost eigenvalues."""
    model = chain(count, "p*# - #^3").updated({"p": 20})
    found, diagram = bifwork.equilibria(model), bifwork.diagram(model, {"p": (19.9, 20.1)}, marks={"p": 20})
    marked = np.array([list(point.state.values()) for point in diagram.points])
    assert [(e.kind, e.unstable) for e in found] == [("saddle", 1), ("stable node", 0)] and not found.complete
    assert all(abs(marked - list(e.state.values())).max(axis=1).min() < 1e-8 for e in found)
    values = found[0].eigenvalues
    assert values == pytest.approx(20 - wave(np.arange(1, len(values) + 1), count), rel=1e-8)
    assert (len(values) < count) == (count > 1000) == ("rightmost" in found.warnings[0])


def test_the_rightmost_eigenvalues_keep_their_multiplicity():
    """Five chains that do not touch."""
    equations = {f"{s}{i}": f"{laplacian(s, i, 210)} + 20*{s}{i}" for s in "abcdf" for i in range(1, 211)}
    (found,) = bifwork.equilibria(Model(equations))
    assert (found.kind, found.unstable) == ("saddle", 5)
    assert found.eigenvalues[:6] == pytest.approx(20 - wave(np.array([1] * 5 + [2]), 210))


def test_a_large_equilibrium_at_a_kink_or_a_bifurcation_gets_no_false_kind():
    assert [e.kind for e in bifwork.equilibria(chain(310, "abs(#)"))] == ["non-smooth"]
    equations = {f"u{i}": f"u{i + 1} - u{i}" for i in range(310)} | {"u310": "-u311", "u311": "u310"}
    found = bifwork.equilibria(Model(equations, initial=dict.fromkeys(equations, 0)))
    assert [e.kind for e in found] == ["degenerate"] and "not hyperbolic" in found.warnings[1]


def test_the_equilibria_of_very_many_states_need_no_dense_matrix():
    model = chain(1500, "p*exp(#)", initial={f"u{i}": 0 for i in range(1, 1501)})
    bifwork.equilibria(chain(310, "p"))  # so that no import is counted
    tracemalloc.start()
    (found,) = bifwork.equilibria(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    theta = brentq(lambda theta: theta - 2**0.5 * np.cosh(theta / 4), 0, 4)
    assert found.stable and max(found.state.values()) == pytest.approx(2 * np.log(np.cosh(theta / 4)), rel=1e-6)
    assert peak < 8 * 1500**2


def test_hopf_points_are_where_the_modes_lose_their_trace():
    found = bifwork.diagram(brusselator(100), {"p": (4, 5.6)})
    assert [(point.kind, point.parameters["p"]) for point in found.points] == [
        ("hopf", pytest.approx(5 + 0.012 * wave(k, 100), abs=1e-8)) for k in (1, 2)
    ]


def test_the_sparse_methods_agree_with_the_dense_ones(monkeypatch):
    dense = bifwork.branch(brusselator(6), {"p": (2.5, 5.3)})
    monkeypatch.setattr("bifwork.exploration.large.MOST_DENSE", 5)
    ((ours,), (theirs,)) = bifwork.branch(brusselator(6), {"p": (2.5, 5.3)}).points, dense.points
    assert (ours.parameters["p"], ours.frequency, ours.l1) == pytest.approx(
        (theirs.parameters["p"], theirs.frequency, theirs.l1), rel=1e-7
    )


def test_a_branch_ends_at_a_wall_of_the_domain():
    (branch,) = bifwork.diagram(chain(99, "p", domain={"u50": (-1, 0.25)}), {"p": (0.5, 3)}).branches
    assert (branch.ends[1].reason, branch.parameters["p"][-1]) == ("domain", pytest.approx(2))


def test_without_an_equilibrium_the_message_says_what_to_give():
    with pytest.raises(ComputationError, match="initial"):
        bifwork.diagram(chain(100, "p*exp(#)"), {"p": (5, 6)})
