"""The special points between two rows of a large system's branch."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bifwork.arrays import Floats
from bifwork.continuation.corrector import NOISIEST
from bifwork.continuation.equilibria.special_points import UNEXPLAINED, criticality_of
from bifwork.exploration.large.curve import LargeCurve, Row, turn_of
from bifwork.steady_states.sparse.normal_forms import first_lyapunov, zero_eigenvalue
from bifwork.steady_states.sparse.spectrum import mode_near, noise_of
from bifwork.steady_states.sparse.system import SparseSystem


class Event(NamedTuple):
    kind: str
    row: Row
    details: dict[str, Any]
    across: Floats | None = None  # at a crossing, a direction that leads off this branch and towards the other


def _branch_point(curve: LargeCurve, row: Row, mode: Floats) -> Event:
    """Named by its normal form, unless that depends on just where the point is."""
    system, across = curve.system, np.append(mode, 0)
    # The corrector is nearly singular here, so its error lies along the critical mode.
    move = NOISIEST * across / np.linalg.norm(across / curve.sizes(row.point))
    moved = np.tile(row.point, (2, 1)) + [move, -move]
    moved[:, :-1] = np.clip(moved[:, :-1], system.low, system.high)
    forms = [form for point in (row.point, *moved) if (form := zero_eigenvalue(system, point))]
    if len(forms) == 3 and not system.meets_switch(row.point, abs(move[:-1])):
        (values, rounding), *others = forms
        (a, c), errors = values.tolist(), rounding + abs(np.array([other for other, _ in others]) - values).max(axis=0)
        if abs(a) > 10 * errors[0]:
            return Event("transcritical", row, {"coefficient": a}, across)
        if abs(a) <= errors[0] and abs(c) > 10 * errors[1]:
            return Event("pitchfork", row, {"coefficient": c, "criticality": criticality_of(int(np.sign(c)))}, across)
    return Event("branch-point", row, {}, across)


def _crossing(curve: LargeCurve, first: Row, last: Row, guess: complex) -> Event:
    """Where the eigenvalue near `guess` crosses the imaginary axis."""

    def real_part(row: Row) -> float:
        return mode[0].real if (mode := mode_near(curve.system, row.entries, guess)) else np.nan

    row, ends = curve.zero_between(first, last, real_part), (real_part(first), real_part(last))
    mode, noise = mode_near(curve.system, row.entries, guess), noise_of(row.entries)
    if mode is None or not abs(mode[0].real) < 1e-3 * abs(ends[0] - ends[1]) + noise:
        return Event(UNEXPLAINED, row, {})
    if not guess.imag:
        return _branch_point(curve, row, mode[1].real)
    l1 = first_lyapunov(curve.system, row.point, row.entries, mode[0].imag)
    criticality = criticality_of(int(np.sign(l1 or 0)))
    return Event("hopf", row, {"frequency": mode[0].imag, "l1": l1, "coefficient": l1, "criticality": criticality})


def _is_fold(system: SparseSystem, first: Row, turn: Row, last: Row) -> bool:
    """Or else the side of a pitchfork, where the parameter's push along the critical mode changes its sign."""
    if (mode := mode_near(system, turn.entries, 0)) is None:
        return True
    before, after = (mode[2].real @ system.split(row.entries, system.size)[1] for row in (first, last))
    return bool(before * after > 0)


def events_between(curve: LargeCurve, first: Row, last: Row) -> Iterator[Event]:
    crossed = None  # the eigenvalues that are unstable on one side only
    if first.spectrum and last.spectrum:
        fewer, more = sorted((first.spectrum.unstable, last.spectrum.unstable), key=len)
        crossed = more[: len(more) - len(fewer)].tolist()
    if turn_of(curve, first) * turn_of(curve, last) < 0 or (
        turn_of(curve, first) and not turn_of(curve, last) and crossed
    ):
        row = curve.zero_between(first, last, lambda row: row.tangent[-1])
        real = [value for value in crossed or () if not value.imag]
        is_fold = _is_fold(curve.system, first, row, last)
        sideways = np.append(np.zeros(curve.system.size), 1)  # the branch that a pitchfork's side leaves does not turn
        yield Event("fold", row, {}) if is_fold else Event("branch-point", row, {}, sideways)
        if is_fold and not real:  # another eigenvalue has crossed the other way
            yield Event(UNEXPLAINED, row, {})
        crossed = [value for value in crossed or () if value not in real[:1]]
    yield from (_crossing(curve, first, last, value) for value in crossed or () if value.imag >= 0)
