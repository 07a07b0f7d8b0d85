"""An ensemble of paths: choose the step, run them, and say what they show and what they do not."""

import math
from collections.abc import Iterator

import numpy as np

from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.simulation.estimates import density_of, has_outliers, is_stationary, mean_of
from bifwork.simulation.milstein import Scheme
from bifwork.simulation.paths import RUNNING, Paths
from bifwork.simulation.request import Sampling
from bifwork.simulation.results import (
    COMPLETED,
    LEFT_DOMAIN,
    LEVELS,
    REASONS,
    UNBOUNDED,
    UNDEFINED,
    Ensemble,
    Estimate,
    Extinction,
    Moments,
    Orbit,
)
from bifwork.simulation.runs import Run, final_biases, late_rows, run_paths, worst_bias
from bifwork.steady_states.system import System

FINE, COARSE = 0.02, 0.5  # steps, in units of the fastest time scale
LEAST = 2000  # steps, since the paths may go where the orbit without noise shows no time scale
EFFORT = 1e9  # steps of all paths and states, up to which a step is shortened unasked
MOST_WORK = 1e11  # with a step that was not asked for
RARE = 1e-6  # the threshold of a population, as a share of its start
CHECKED = 1000  # paths that are run again at twice the step, or an eighth if that is more

_ENDS = {
    LEFT_DOMAIN: "left the domain",
    UNBOUNDED: "grew beyond all bounds",
    UNDEFINED: "reached states where the equations or the noise are undefined",
}


def _thresholds(scheme: Scheme, given: dict[str, float]) -> Floats:
    system = scheme.system
    is_population = (scheme.start > 0) & ((system.low == 0) | (scheme.logs & (system.low < 0)))
    usual = np.where(is_population, RARE * scheme.start, -np.inf)
    return np.array([given.get(state, float(f"{level:.12g}")) for state, level in zip(system.states, usual)])


def _pairs(times: Floats, sampling: Sampling, rate: float, affordable: int) -> int:
    """Pairs of steps from one time to the next."""
    if sampling.step:
        wanted = times[1] / (2 * sampling.step) * (1 - 1e-12)
    else:
        fine = max(times[1] * rate / (2 * FINE), LEAST / (2 * (len(times) - 1)))
        wanted = max(times[1] * rate / (2 * COARSE), min(fine, affordable))
    work = 2 * wanted * (len(times) - 1) * sampling.paths
    if work > (1000 * MOST_WORK if sampling.step else MOST_WORK):
        cause = "this step" if sampling.step else f"the model's fastest time scale, {1 / rate:.2g}"
        raise InputError(f"at {cause} the paths need {work:.1g} steps; ask for less time, fewer paths or a longer step")
    return max(1, math.ceil(wanted))


def _growth(run: Run, late: Floats, j: int, span: float) -> Estimate | None:
    ends = late[j][:, [0, -1]]
    if not len(ends) or not (run.paths.scheme.logs[j] or (run.paths.scheme.system.low[j] >= 0 and (ends > 0).all())):
        return None
    return mean_of(np.diff(ends if run.paths.scheme.logs[j] else np.log(ends))[:, 0] / span)


def _gathered(run: Run, coarse: Run, times: Floats, seed: int, step: float, thresholds: Floats) -> Ensemble:
    scheme, paths, middle = run.paths.scheme, run.paths, float(times[(len(times) - 1) // 2])
    late = run.late[:, paths.fates == RUNNING]
    states, values = list(enumerate(scheme.system.states)), run.paths.states(late)
    stationary = {state: is_stationary(late[j]) for j, state in states}
    if run.running[-1] < run.running[(len(times) - 1) // 2]:  # a law that loses paths is not stationary
        stationary = dict.fromkeys(stationary, False)
    tally, m = np.bincount(paths.fates, minlength=len(REASONS)), run.moments.transpose(1, 2, 0, 3)
    return Ensemble(
        paths.count,
        seed,
        step,
        scheme.strong_order,
        times,
        run.running,
        {reason: int(count) for reason, count in zip(REASONS, tally) if count and reason != COMPLETED},
        {state: Moments(*m[j, ..., 0], *m[j, ..., 1], *m[j, ..., 2:]) for j, state in states},
        middle,
        {state: _growth(run, late, j, times[-1] - middle) for j, state in states},
        stationary,
        {state: density_of(values[j]) if stationary[state] else None for j, state in states},
        {
            state: Extinction(float(thresholds[j]), *mean_of(1 - paths.survival[:, j]))
            for j, state in states
            if thresholds[j] > -np.inf
        },
        dict(zip(scheme.system.states, final_biases(run, coarse))),
        {state: run.kept[j] for j, state in states},
        np.array(LEVELS),
    )


def _doubts(ensemble: Ensemble, run: Run) -> Iterator[str]:
    scheme, alive = run.paths.scheme, run.paths.fates == RUNNING
    final = run.paths.states(run.late[:, alive, -1])
    if ensemble.ended:
        causes = "; ".join(f"{count} {_ENDS[reason]}" for reason, count in ensemble.ended.items())
        yield f"Of the {ensemble.size} paths, {causes}. The statistics at each time are of the paths still running."
    if ensemble.strong_order < 1:
        yield (
            "A noise term depends on another state with noise. Single paths are then accurate only to order 1/2 in "
            "the step; the statistics keep order 1."
        )
    if drifting := [state for state, verdict in ensemble.stationary.items() if verdict is False and alive.any()]:
        yield (
            f"The law of {', '.join(drifting)} still changes after t = {ensemble.late:.6g}, so it has no stationary "
            "density here, and a growth rate is that of this stretch of time."
        )
    if wild := [state for state, column in zip(scheme.system.states, final) if has_outliers(column)]:
        yield (
            f"The mean and std of {', '.join(wild)} hang on a few extreme paths, and may be off by far more than "
            "their errors. The quantiles do not."
        )
    rarest = np.argsort(final[scheme.logs].min(axis=0, initial=1))[:20]
    if any(map(scheme.feels_floor, final.T[rarest])):
        yield "Populations fell below 1e-100, where their rates still depend on their size. Growth rates may be wrong."


def ensemble_of(system: System, orbit: Orbit, times: Floats, sampling: Sampling, warnings: list[str]) -> Ensemble:
    """`orbit` is the one without noise, along which the first step is chosen. Doubts are added to `warnings`."""
    points = np.array(list(orbit.state.values())).T.copy()
    scheme, samples, count = Scheme(system, points[0]), len(times) - 1, sampling.paths
    points = points[: len(points) if orbit.end == COMPLETED else max(1, len(points) // 2)]  # short of a singularity
    rate = scheme.fastest_rate(points[:: len(points) // 100 + 1])
    affordable = int(EFFORT / (2 * samples * count * system.size))
    pairs, thresholds = _pairs(times, sampling, rate, affordable), _thresholds(scheme, sampling.thresholds)
    rows, checked = late_rows(samples, count * system.size), min(count, max(CHECKED, count // 8))
    while True:
        step = float(times[1] / (2 * pairs))
        run = run_paths(Paths(scheme, count, sampling.seed, step, thresholds), samples, 2 * pairs, rows, sampling.keep)
        again = Paths(scheme, checked, sampling.seed, 2 * step, thresholds, doubled=True)
        coarse = run_paths(again, samples, pairs, rows, None)
        bias = worst_bias(run, coarse, times[-1] - times[rows[0]])
        if bias.excess <= 1 or sampling.step or 2 * pairs > affordable:
            break
        pairs = min(affordable, math.ceil(pairs * min(16, 2 * bias.excess)))
    if bias.excess > 1:
        warnings.append(
            f"The step {step:.3g} biases {bias.subject} by about {bias.size:.2g}, more than its standard error. "
            "Ask for a shorter step."
        )
    elif step * rate > 2 * COARSE:
        warnings.append(f"The step {step:.3g} is longer than the model's fastest time scale, {1 / rate:.2g}.")
    ensemble = _gathered(run, coarse, times, sampling.seed, step, thresholds)
    warnings += _doubts(ensemble, run)
    return ensemble
