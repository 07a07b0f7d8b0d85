"""The engine's step control, on curves whose points, errors and test functions are given in closed form."""

import numpy as np
import pytest

from bifwork import Model
from bifwork.continuation import engine
from bifwork.continuation.corrector import MOST_TURN
from bifwork.continuation.engine import DIVERGED, FULL, UNDEFINED, Path, StepControl, run_engine
from bifwork.continuation.equilibria.branch import branch_through
from bifwork.continuation.problem import HalfPath, InterpretedProblem, end_reasons, follow_both_ways, joined_path
from bifwork.continuation.scaling import Scaling
from bifwork.kinds import EndReason
from bifwork.steady_states.system import System

UNIT = Scaling.of_unknowns([[-np.inf, np.inf, 1, 1, 0]] * 2)


def line(s):
    return [0.0, s], [0.0, 1.0]


def circle(s, drift=0.0):
    radius = 1 + drift * s
    return [radius * np.cos(s), radius * np.sin(s)], [-np.sin(s), np.cos(s)]


class Given(InterpretedProblem):
    """A curve by its arc length s. `error` has the place and the step; `test` and `stop` have the place."""

    scaling, first_stop = UNIT, 1

    def __init__(self, shape=line, error=lambda s, ds: 0.0, test=lambda s: 1.0, stop=lambda s: 1.0, **control):
        self.shape, self.error, self.test, self.stop = shape, error, test, stop
        self.control = StepControl(**{"max_steps": 300} | control)

    def fill(self, path, k, s):
        point, tangent = self.shape(s)
        self.places[k:] = [s]
        path.points[k], path.tangents[k] = point, self.sign * np.array(tangent)
        path.tests[k] = self.test(s), self.stop(s)

    def take_step(self, path, k, ds):
        self.tried.append(ds)
        self.fill(path, k + 1, self.places[k] + self.sign * ds)
        return self.error(self.places[k], ds)

    def follow(self, start=0.0, sign=1):
        path = Path(*np.zeros((3, self.control.max_steps + 1, 2)))
        self.places, self.tried, self.sign = [], [], sign
        self.fill(path, 0, start)
        count, reason = run_engine(self, path, path.points[0].copy(), self.control)
        self.places = np.array(self.places[:count])
        self.steps = abs(np.diff(self.places))
        return HalfPath(Path(*(rows[:count] for rows in path)), reason)


def test_easy_steps_double_up_to_the_longest():
    problem = Given(ds=0.001, ds_max=0.02, max_steps=7)
    assert problem.follow().reason == EndReason.STEP_LIMIT
    assert problem.steps == pytest.approx([0.001, 0.002, 0.004, 0.008, 0.016, 0.02, 0.02])


@pytest.mark.parametrize("first", [1e-4, 0.02])
def test_the_step_settles_at_the_target_and_none_that_is_too_long_is_kept(first):
    longest = 0.003
    problem = Given(error=lambda s, ds: ds / longest, ds=first, max_steps=20)
    problem.follow()
    assert problem.steps.max() <= longest
    assert problem.steps[-5:] == pytest.approx(engine.TARGET_RATIO * longest)
    assert len(problem.tried) <= 21  # at most one was rejected


def test_the_step_follows_an_error_that_changes_along_the_curve():
    def longest(s):
        return 0.01 * (1.01 + np.sin(20 * s))

    problem = Given(error=lambda s, ds: ds / longest(s), max_steps=1000)
    problem.follow()
    assert (problem.steps <= longest(problem.places[:-1])).all()
    assert problem.places[-1] > 2 * np.pi / 20 and len(problem.tried) < 1.1 * len(problem.steps)


@pytest.mark.parametrize(
    ("failure", "reason"),
    [(DIVERGED, EndReason.STALLED), (UNDEFINED, EndReason.UNDEFINED), (np.nan, EndReason.STALLED)],
)
def test_it_closes_in_on_a_place_that_no_step_passes(failure, reason):
    problem = Given(error=lambda s, ds: failure if s + ds > 0.1 else 0.0, ds_min=1e-9)
    assert problem.follow().reason == reason
    assert 0 <= 0.1 - problem.places[-1] < 1e-8


def test_a_full_store_ends_the_run_with_the_rows_so_far():
    problem = Given(error=lambda s, ds: FULL if s > 0.03 else 0.0)
    assert problem.follow().reason == EndReason.STEP_LIMIT
    assert problem.places == pytest.approx([0, 0.005, 0.015, 0.035])


@pytest.mark.parametrize(("error", "rows"), [(50.0, 2), (DIVERGED, 1)])
def test_a_single_step_is_not_judged(error, rows):
    problem = Given(error=lambda s, ds: error, test=lambda s: 1 - s, ds=3.0, single=True)
    assert len(problem.follow().path.points) == rows and problem.tried == [3.0]


@pytest.mark.parametrize(
    "zeros", [[0.3137], [0.3137, 0.3147], [0.3137, 0.31374], [0.2011, 0.2013, 0.2015]], ids=lambda zeros: str(zeros)
)
def test_each_zero_of_a_test_function_gets_an_event_step_of_its_own(zeros):
    """Even where several lie well within one of the longest steps."""
    problem = Given(test=lambda s: np.prod(np.subtract(s, zeros)), stop=lambda s: 0.5 - s)
    signs = np.sign(problem.follow().path.tests[:, 0])
    rows = np.flatnonzero(signs[1:] != signs[:-1])
    assert len(rows) == len(zeros)
    assert ((problem.places[rows] < zeros) & (zeros < problem.places[rows + 1])).all()
    assert (problem.steps[rows] <= engine.EVENT_STEP * (1 + 1e-9)).all()
    assert len(problem.tried) < 100 * len(zeros)  # event steps all the way would be 50,000


def test_a_stop_condition_ends_the_curve_just_beyond_its_zero():
    problem = Given(stop=lambda s: 0.2345 - s)
    assert problem.follow().reason == EndReason.STOPPED
    assert problem.places[-2] < 0.2345 < problem.places[-1] < 0.2345 + engine.EVENT_STEP


def test_a_loop_closes_on_its_very_start_and_is_not_followed_twice():
    halves = follow_both_ways(problem := Given(circle, ds_max=0.1), 0.0)
    assert end_reasons(halves) == (EndReason.CLOSED, EndReason.CLOSED) and len(halves) == 1
    assert halves[0].path.points[-1].tolist() == [1, 0]
    assert problem.places[-1] == pytest.approx(2 * np.pi, abs=1e-4)


def test_a_spiral_that_all_but_closes_is_no_loop():
    problem = Given(lambda s: circle(s, drift=1e-7), ds_max=0.1)
    assert problem.follow().reason == EndReason.STEP_LIMIT and problem.places[-1] > 4 * np.pi


@pytest.mark.parametrize(("slope", "far"), [(1.0, engine.FAR), (0.0, engine.FAR_WHEN_IDLE)])
def test_a_curve_has_escaped_sooner_once_its_parameter_has_stopped(slope, far):
    half = Given(lambda s: ([np.exp(10 * s), slope * s], [np.exp(10 * s), slope])).follow()
    assert half.reason == EndReason.UNBOUNDED
    assert half.path.points[-2, 0] <= far < half.path.points[-1, 0]


def test_two_halves_join_with_their_start_once_and_one_direction():
    problem = Given(error=lambda s, ds: UNDEFINED if s < -0.1 else 0.0, stop=lambda s: 0.2 - s)
    halves = follow_both_ways(problem, 0.0)
    path = joined_path(*(half.path for half in halves))
    assert end_reasons(halves) == (EndReason.UNDEFINED, EndReason.STOPPED)
    assert (np.diff(path.points[:, 1]) > 0).all() and (path.tangents[:, 1] == 1).all()
    assert end_reasons(follow_both_ways(problem, 0.0, signs=[-1])) == (EndReason.START, EndReason.UNDEFINED)


@pytest.mark.parametrize("radius", [0.01, 0.1])
def test_the_compiled_loop_turns_by_the_target_angle_on_a_circle(radius):
    system = System(Model({"x": "r^2 - x^2 - a^2"}, {"a": 0, "r": radius}, domain={"x": (-1, 1)}), "a")
    branch = branch_through(system, UNIT, np.array([radius, 0.0]), StepControl())
    x, a = branch.path.points.T
    turns = abs(np.diff(np.unwrap(np.arctan2(a, x))))
    assert branch.reasons == (EndReason.CLOSED, EndReason.CLOSED)
    assert np.hypot(x, a) == pytest.approx(radius, rel=1e-12)
    assert turns.sum() == pytest.approx(2 * np.pi) and turns.max() <= MOST_TURN
    assert np.quantile(turns, 0.75) == pytest.approx(engine.TARGET_RATIO * MOST_TURN, rel=1e-2)
