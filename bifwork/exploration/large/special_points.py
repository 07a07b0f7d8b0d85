"""The special points between two rows of a large system's branch."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.points import criticality_of
from bifwork.exploration.large.problem import LargeProblem, Row
from bifwork.kinds import Kind
from bifwork.steady_states.sparse.normal_forms import first_lyapunov, zero_eigenvalue
from bifwork.steady_states.sparse.spectrum import mode_near, noise_of
from bifwork.steady_states.sparse.system import SparseSystem

ABOVE_ERROR = 10  # a coefficient counts if it is so many times its error
LOCATED = 1e-3  # of the growth's change over the step; more of it at the best trial means a jump, not a zero


class SpecialRow(NamedTuple):
    kind: Kind
    row: Row
    details: dict[str, Any]
    across: Floats | None = None  # at a branch point, a direction that leads off this branch and towards the other


def _branch_point(problem: LargeProblem, row: Row, mode: Floats) -> SpecialRow:
    """Named by its normal form, unless that depends on just where the point is."""
    system = problem.system
    across = np.append(mode, 0)
    # The corrector is nearly singular here, so its error lies along the critical mode.
    move = NOISIEST * across / np.linalg.norm(across / problem.scales(row.point))
    moved = np.tile(row.point, (2, 1)) + [move, -move]
    moved[:, :-1] = np.clip(moved[:, :-1], system.low, system.high)
    forms = [form for point in (row.point, *moved) if (form := zero_eigenvalue(system, point))]
    if len(forms) == 3 and not system.meets_switch(row.point, abs(move[:-1])):
        (values, rounding), *others = forms
        a, c = values.tolist()
        a_error, c_error = rounding + abs(np.array([other for other, _ in others]) - values).max(axis=0)
        if abs(a) > ABOVE_ERROR * a_error:
            return SpecialRow(Kind.TRANSCRITICAL, row, {"coefficient": a}, across)
        if abs(a) <= a_error and abs(c) > ABOVE_ERROR * c_error:
            details = {"coefficient": c, "criticality": criticality_of(int(np.sign(c)))}
            return SpecialRow(Kind.PITCHFORK, row, details, across)
    return SpecialRow(Kind.BRANCH_POINT, row, {}, across)


def _crossing(problem: LargeProblem, first: Row, last: Row, guess: complex) -> SpecialRow:
    """Where the eigenvalue near `guess` crosses the imaginary axis."""

    def growth(row: Row) -> float:
        return mode[0].real if (mode := mode_near(problem.system, row.entries, guess)) else np.nan

    row = problem.zero_between(first, last, growth)
    allowed = LOCATED * abs(growth(first) - growth(last)) + noise_of(row.entries)
    mode = mode_near(problem.system, row.entries, guess)
    if mode is None or not abs(mode[0].real) < allowed:
        return SpecialRow(Kind.UNEXPLAINED, row, {})
    eigenvalue, right, _ = mode
    if not guess.imag:
        return _branch_point(problem, row, right.real)
    l1 = first_lyapunov(problem.system, row.point, row.entries, eigenvalue.imag)
    criticality = criticality_of(int(np.sign(l1 or 0)))
    return SpecialRow(
        Kind.HOPF, row, {"frequency": eigenvalue.imag, "l1": l1, "coefficient": l1, "criticality": criticality}
    )


def _is_fold(system: SparseSystem, first: Row, turn: Row, last: Row) -> bool:
    """Or else the side of a pitchfork, where the parameter's push along the critical mode changes its sign."""
    if (mode := mode_near(system, turn.entries, 0)) is None:
        return True
    left = mode[2].real
    before, after = (left @ system.split(row.entries, system.size)[1] for row in (first, last))
    return bool(before * after > 0)


def special_rows_between(problem: LargeProblem, first: Row, last: Row) -> Iterator[SpecialRow]:
    crossed = []  # the eigenvalues that are unstable on one side only
    if first.modes and last.modes:
        fewer, more = sorted((first.modes.eigenvalues, last.modes.eigenvalues), key=len)
        crossed = more[: len(more) - len(fewer)].tolist()
    before, after = problem.turn(first), problem.turn(last)
    if before * after < 0 or (before and not after and crossed):
        row = problem.zero_between(first, last, lambda row: row.tangent[-1])
        real = [value for value in crossed if not value.imag]
        if _is_fold(problem.system, first, row, last):
            yield SpecialRow(Kind.FOLD, row, {})
            if not real:  # another eigenvalue has crossed the other way
                yield SpecialRow(Kind.UNEXPLAINED, row, {})
        else:  # the branch that a pitchfork's side leaves does not turn
            yield SpecialRow(Kind.BRANCH_POINT, row, {}, np.append(np.zeros(problem.system.size), 1))
        crossed = [value for value in crossed if value not in real[:1]]
    yield from (_crossing(problem, first, last, value) for value in crossed if value.imag >= 0)
