"""Ask the solver whether a point exists in some regions, within a limit of time."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from time import monotonic

from bifwork import progress
from bifwork.regions.catalogues.conditions import Conditions
from bifwork.regions.solver.formulas import Script
from bifwork.regions.solver.process import Solver

FIRST_TRY = 1.0  # seconds; every question gets this before a hard one gets more
LARGEST, SMALLEST = 1e250, 1e-300  # of a witness that floating point can compute with, and round

Question = tuple[int, ...]  # is there a point in all these regions? With none: is there one in no region?


@dataclass(frozen=True)
class Answer:
    """`verdict` is "sat", "unsat" or "unknown". `irrational` says what the rounded values of `point` stand for.

    `obstacle` is why it is unknown.
    """

    verdict: str = "unknown"
    relaxed: bool = False
    measured: bool = False
    point: dict[str, Fraction] = field(default_factory=dict)
    irrational: dict[str, str] = field(default_factory=dict)
    obstacle: str = "time limit"


def _root_of(key: str, coefficients: Sequence[int]) -> str:
    terms = [(size, key + f"^{k}" * (k > 1) if k else "") for k, size in enumerate(coefficients) if size]
    words = [
        f"{'-' if size < 0 else '+'} " + (power if power and abs(size) == 1 else f"{abs(size)}*{power}".rstrip("*"))
        for size, power in reversed(terms)
    ]
    return "a root of " + " ".join(words).removeprefix("+ ")


def _ask(
    solver: Solver, question: Question, conditions: Conditions, fixed: Mapping[str, Fraction], seconds: float
) -> Answer:
    deadline, regions = monotonic() + seconds, conditions.regions
    for signs_only in (True, False):
        script = Script(conditions, fixed, signs_only)
        for k in question or range(len(regions)):
            script.demand(script.formula(regions[k]) if question else f"(not {script.formula(regions[k])})")
        reply = solver.reply(script.text, len(conditions.parameters), deadline)
        if reply.verdict == "unsat":
            break
    values = dict(zip(conditions.parameters, reply.point))
    point = {key: entry.value for key, entry in values.items()}
    roots = {key: _root_of(key, entry.polynomial) for key, entry in values.items() if entry.polynomial}
    if reply.failed:
        return Answer("unknown", script.relaxed, script.measured, obstacle="solver failed")
    if any(abs(value) > LARGEST for value in point.values()) or any(abs(point[key]) < SMALLEST for key in roots):
        return Answer("unknown", script.relaxed, script.measured, obstacle="out of range")
    return Answer(reply.verdict, script.relaxed, script.measured, point, roots)


def answers_to(
    questions: Sequence[Question], conditions: Conditions, fixed: Mapping[str, Fraction], seconds: float
) -> dict[Question, Answer]:
    """All of them within so many seconds. What is left after a first try is shared among the hard ones."""
    deadline, answers = monotonic() + seconds, {}
    with closing(Solver()) as solver:
        for question in progress.each(questions, "Deciding gaps and overlaps"):
            answers[question] = _ask(solver, question, conditions, fixed, min(FIRST_TRY, (deadline - monotonic()) / 2))
        hard = [question for question in questions if answers[question].verdict == "unknown"]
        for done, question in enumerate(progress.each(hard, "Deciding the hard ones")):
            share = (deadline - monotonic()) / (len(hard) - done)
            answers[question] = _ask(solver, question, conditions, fixed, share)
    return answers
