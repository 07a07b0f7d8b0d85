"""Gaps and overlaps, in partitions whose faults are known."""

import itertools
import math
import subprocess
from fractions import Fraction

import pytest

import bifwork
from bifwork.regions.audit.solver import answers_to
from bifwork.regions.catalogues.catalogue import conditions_of


def catalogue(*wheres, assume=None, names="ab"):
    regions = {name: {"where": where} for name, where in zip("ABCDEFGHIJKL", wheres)}
    return bifwork.Catalogue({"x": "a - x"}, dict.fromkeys(names, 1), regions=regions, assume=assume)


def only_finding(*wheres, **more):
    (finding,) = bifwork.audit(catalogue(*wheres, **more)).findings
    return finding


@pytest.mark.parametrize(
    "wheres",
    [
        ("a/(b - 1) < 1", "(a + 1 - b)*(b - 1) >= 0"),
        ("sqrt(a) < b", "a >= b^2"),
        ("a^(-2/3) < b", "a^2*b^3 <= 1"),
        ("max(a, b) < 1", "abs(a - 3) <= 2 or a > 5", "b >= 1 and min(a, 1) != 1"),
        ("exp(a) < b^a", "exp(a) >= b^a"),
    ],
)
def test_sound_partitions_are_proved(wheres):
    audit = bifwork.audit(catalogue(*wheres, assume="a > 0 and b > 0"))
    assert (audit.gaps, audit.overlaps, audit.findings, audit.warnings) == ("none", "none", (), ())


def test_the_solver_reads_conditions_as_the_look_up_does():
    wheres = ["a/b < 1", "not 1/a + 1/b >= a", "sqrt(a/b) >= 1", "(a - b)^(-1/2) != 1", "min(1/a, b) == -1"]
    conditions = conditions_of(catalogue(*wheres, "b^(3/2) > a", "(a if a > b else 1/b) <= 0"))
    for point in ({"a": Fraction(a), "b": Fraction(b)} for a, b in itertools.product((-1, 0, 2), (-2, 0, 1))):
        answers = answers_to([(k,) for k in range(7)], conditions, point, 60).values()
        members = conditions.members(conditions.exact_signs(point)[None])[0]
        assert [answer.verdict for answer in answers] == ["sat" if member else "unsat" for member in members], point


def test_a_gap_far_too_thin_to_sample():
    gap = only_finding("a <= 7*b", "a >= 7*b + 1e-30")
    assert (gap.kind, gap.regions, gap.evidence, gap.irrational) == ("gap", (), "exact", {})
    assert 0 < gap.parameters["a"] - 7 * gap.parameters["b"] < Fraction(1, 10**30)


def test_an_overlap_in_a_single_point():
    overlap = only_finding("(3*a - 1)^2 + (b - 5)^2 <= 0", "a == a")
    assert (overlap.regions, overlap.to_dict()["set"]) == (("A", "B"), ["a=1/3", "b=5"])


def test_a_pole_is_a_gap():
    assert only_finding("a/(b - 3) < 1", "a/(b - 3) >= 1").parameters["b"] == 3


def test_a_surface_gets_a_rational_witness_that_regime_confirms():
    model = catalogue("a^2 <= 2*b", "a^2 >= 2*b", assume="a > 1 and b > 1")
    (overlap,) = bifwork.audit(model).findings
    pasted = dict(setting.split("=") for setting in overlap.to_dict()["set"])
    assert not overlap.irrational and "A and B at once" in bifwork.regime(model, parameters=pasted).warnings[0]


def test_an_algebraic_witness_is_stated_as_such():
    gap = only_finding("a^3 < 2", "a^3 > 2")
    assert (gap.irrational, gap.evidence) == ({"a": "a root of a^3 - 2"}, "exact")
    assert gap.parameters["a"] == pytest.approx(2 ** (1 / 3), rel=1e-14) and "a is rounded" in repr(
        bifwork.audit(catalogue("a^3 < 2", "a^3 > 2"))
    )


@pytest.mark.parametrize("power", [0, -20, -50, -90, 50])
def test_an_algebraic_witness_has_all_its_digits_at_any_size(power):
    gap = only_finding(f"a^3 < 2e{3 * power}", f"a^3 > 2e{3 * power}")
    assert abs(gap.parameters["a"] ** 3 / (2 * Fraction(10) ** (3 * power)) - 1) < 2e-14


@pytest.mark.parametrize("power", [-110, 110])
def test_a_witness_beyond_floating_point_is_no_time_limit(power):
    audit = bifwork.audit(catalogue(f"(a/1e{power}/1e{2 * power})^2 != 2"))
    assert (audit.gaps, audit.findings, audit.undecided[0].reason) == ("undecided", (), "out of range")


@pytest.mark.parametrize("ending", ["os._exit(139)", "print('{', end='')", """print('{"verdict": "unknown"}')"""])
def test_a_solver_that_fails_is_no_time_limit(monkeypatch, ending):
    def failing(command, real=subprocess.Popen, **options):
        return real([command[0], "-uc", f"import os; print(1)\nwhile input(): {ending}; {rest}"], **options)

    rest = "pass" if "verdict" in ending else "break"
    monkeypatch.setattr(subprocess, "Popen", failing)
    audit = bifwork.audit(catalogue("a < b", "a >= b"))
    assert (audit.gaps, audit.overlaps) == ("undecided", "undecided")
    assert [entry.reason for entry in audit.undecided] == ["solver failed"] * 2
    assert "crashed" in audit.warnings[0] and "time limit" not in repr(audit)


def test_a_transcendental_surface_is_found_by_sampling():
    gap = only_finding("exp(a) < 2", "exp(a) > 2")
    assert (list(gap.irrational), gap.evidence) == (["a"], "numerical")
    assert gap.parameters["a"] == pytest.approx(math.log(2), rel=1e-14)


def test_what_is_not_polynomial_is_neither_proved_nor_blamed():
    audit = bifwork.audit(catalogue("exp(a) < b", "a >= log(b)", assume="b > 0"))
    assert (audit.gaps, audit.overlaps, audit.findings) == ("sampled", "sampled", ())
    assert [entry.reason for entry in audit.undecided] == ["not polynomial"] * 2 and len(audit.warnings) == 2


def test_a_question_that_is_too_hard_is_undecided():
    """The inequality of the means holds, but in nine unknowns it is beyond the solver."""
    names = "abcdefghi"
    means = f"{' + '.join(f'({k} + {n})^18' for n, k in enumerate(names))} + 1 > 9*("
    means += "*".join(f"({k} + {n})" for n, k in enumerate(names)) + ")^2"
    audit = bifwork.audit(catalogue(means, names=names), time_limit=1)
    assert (audit.gaps, audit.findings, audit.undecided[0].reason) == ("undecided", (), "time limit")
    assert "not ruled out" in audit.warnings[0]


def test_sampling_goes_on_without_the_solver():
    audit = bifwork.audit(catalogue("a < b", "a > b"), time_limit=0)
    assert (audit.gaps, audit.overlaps, audit.findings[0].evidence) == ("found", "undecided", "exact")


def test_held_parameters_and_empty_regions():
    model = catalogue("a < 1", "a > b", "a^2 < 0", assume="b > 0")
    assert [(f.kind, f.parameters) for f in bifwork.audit(model, parameters={"b": 1}).findings] == [
        ("gap", {"a": 1, "b": 1})
    ]
    audit = bifwork.audit(model)
    assert [tally.empty for tally in audit.regions] == [False, False, True] and "C is empty" in audit.warnings[0]
    with pytest.raises(bifwork.InputError, match="no point with b = -1"):
        bifwork.audit(model, parameters={"b": -1})


def test_a_gap_on_a_connection():
    facts = bifwork.load("holling-power").to_dict()
    facts["regions"] = {
        name: {"where": region["where"], "sample": region["sample"]}
        for name, region in facts["regions"].items()
        if name != "loop"
    }
    held = {"k": 9.5, "a": 2, "p": 0.6, "mu": 2, "D": 1}
    (gap,) = bifwork.audit(bifwork.Catalogue(**facts), parameters=held, samples=3).findings
    assert (gap.kind, gap.evidence) == ("gap", "numerical")
    assert gap.parameters["r"] == pytest.approx(1.4034119397, abs=1e-7)
