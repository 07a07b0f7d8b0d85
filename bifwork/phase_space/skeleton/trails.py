"""Follow an orbit of a planar flow until its end is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.phase_space.frame import SLOW_ZONE
from bifwork.phase_space.results import CONTINUUM, OUTSIDE, UNKNOWN, Cycle, Place, as_rows
from bifwork.phase_space.skeleton.axes import Ground, Stretch, points_along
from bifwork.phase_space.skeleton.role import Role
from bifwork.simulation.integrator import (
    ARRIVED,
    EXHAUSTED,
    LEFT,
    LIFTED,
    SINGULAR,
    TIMED,
    TROUGH,
    WEDGE,
    WOUND,
    Course,
    Orbit,
    integrate,
    rates_at,
)

HORIZON = 1e6  # frames; an orbit that gets so far has left for good
FAR = 10.0  # frames; so has one that cannot be followed beyond this, while it is still receding
ON_AXIS = 1e-6  # frames; an orbit on an axis ends at an equilibrium that is so close
FEW_TURNS, TURNS, MORE_TURNS, MOST_ROUNDS = 8.0, 30.0, 300.0, 8
FEW_STEPS, MOST_STEPS = 20_000, 400_000


@dataclass(frozen=True)
class Trail:
    """An orbit, as far as it was followed in one `direction` of time."""

    orbit: Orbit
    direction: int
    end: Place
    doubt: str = ""  # why the end is unknown, as a predicate
    landing: int | None = None  # the population that has become zero at the orbit's last time
    onwards: Floats | None = None  # where the axis that it is on takes it

    @property
    def is_winding(self) -> bool:
        return self.end == UNKNOWN and self.orbit.reason == WOUND


class Follower:
    """A continuum of equilibria may cut an axis anywhere, so with one there are no `stretches` to go by."""

    def __init__(
        self, ground: Ground, roles: Sequence[Role], stretches: Sequence[Stretch], tolerance: float, has_continua: bool
    ) -> None:
        self.ground, self.frame, self.roles, self.stretches = ground, ground.frame, roles, stretches
        self.has_continua = has_continua
        # Equilibria that are close together, for their size, are told apart only by a finer integration.
        blur = (abs(self.frame.places) / self.frame.sizes).max(initial=1.0) / self.frame.spacings.min(initial=1.0)
        self.tolerance = max(1e-13, min(tolerance, 1e-7 / blur))

    @cached_property
    def free_course(self) -> Course:
        """On which no equilibrium stops an orbit."""
        frame, course = self.frame, self.frame.course(1, HORIZON * self.frame.room)
        for j in np.flatnonzero(frame.positive & (frame.system.low == 0)):
            if not any(axis.state == j and axis.value == 0 for axis in self.ground.axes):
                course.box[0, j] = 1e-100 * frame.sizes[j]  # the equations have a pole on this wall
        return course._replace(targets=course.targets[:0], tolerance=self.tolerance, steps=FEW_STEPS, rare=LIFTED)

    def trapping(self, course: Course, direction: int) -> Course:
        """The course, ending at the equilibria that hold orbits in this direction of time."""
        frame = self.frame
        holding = [(place, role) for place, role in zip(frame.places, self.roles) if role.holds(direction)]
        targets = [[*place, role.trap] for place, role in holding]
        wedges = [
            [*place[list(frame.plane)], *wedge.first, *wedge.last]
            for place, role in holding
            for wedge in role.wedges
            if wedge.direction == direction
        ]
        return course._replace(
            targets=np.reshape(targets, (-1, frame.system.size + 1)).astype(float),
            wedges=np.reshape(wedges, (-1, course.wedges.shape[1])).astype(float),
        )

    def _course(self, direction: int, start: Floats, turns: float) -> Course:
        blocking = [[*place, ON_AXIS] for place in self.frame.places[self._on_same_axis(start)]]
        course = self.trapping(self.free_course, direction)
        targets = np.vstack([course.targets, *blocking])
        # An orbit must not end at the equilibrium that it is just leaving.
        targets[:, -1] = np.minimum(targets[:, -1], (abs(targets[:, :-1] - start) / self.frame.sizes).max(axis=1) / 10)
        return course._replace(targets=targets, turns=turns, steps=int(FEW_STEPS * max(1, turns / TURNS)))

    def _along_axis(self, trail: Trail, state: Floats) -> Trail:
        if self.has_continua:
            rest = self.follow(state, trail.direction)
            return replace(trail, end=rest.end, doubt=rest.doubt, onwards=rest.orbit.states[-1])
        axis = self.ground.axis_through(state)
        j = next(j for j in self.frame.plane if axis and j != axis.state)
        place = np.clip(state[j], self.ground.low[j], self.ground.high[j])

        def miss(stretch: Stretch) -> float:
            return float(max(stretch.path[:, j].min() - place, place - stretch.path[:, j].max()))

        stretch = min((stretch for stretch in self.stretches if stretch.axis == axis), key=miss)
        end, onwards = (stretch.end, stretch.path[1]) if trail.direction > 0 else (stretch.start, stretch.path[0])
        return replace(trail, end=end, onwards=onwards)

    def _is_receding(self, orbit: Orbit) -> bool:
        away = (abs(orbit.states - (self.frame.low + self.frame.high) / 2) / self.frame.sizes).max(axis=1)
        return bool(away[-1] > FAR * self.frame.room and away[-1] >= away.max() * (1 - 1e-9))

    def up_to_rest(self, orbit: Orbit) -> Orbit | None:
        """The orbit as far as where it comes to rest, if that is at none of the isolated equilibria."""
        frame, (times, states, reason) = self.frame, orbit
        speeds = abs(rates_at(frame.system, states) / frame.sizes).max(axis=1)
        is_near = (abs(states - (frame.low + frame.high) / 2) < FAR * frame.sizes).all(axis=1)
        # Where the flow has one direction on both sides of a continuum, the error of a step carries the orbit across.
        resting = speeds < 1e-14 * np.maximum.accumulate(np.where(is_near, speeds, 0))
        for place, spacing in zip(frame.places, frame.spacings):
            resting &= (abs(states - place) / frame.sizes).max(axis=1) > SLOW_ZONE * spacing
        is_clear = (frame.distances(states[-1]) > [max(1e-4, 30 * role.trap) for role in self.roles]).all()
        resting[-1] |= reason != LEFT and speeds[-1] <= 1e-9 * speeds.max() and is_clear
        count = int(resting.argmax()) + 1
        return Orbit(times[:count], states[:count], ARRIVED) if resting.any() else None

    def _on_same_axis(self, state: Floats) -> Flags:
        """Which equilibria are on an axis with this state. An orbit cannot pass them, whatever their roles."""
        axes = [axis for axis in self.ground.axes if state[axis.state] == axis.value]
        return (self.frame.places[:, [axis.state for axis in axes]] == [axis.value for axis in axes]).any(axis=1)

    def _faded(self, trail: Trail) -> Trail | None:
        """The end of an orbit so close to an axis that it goes where the axis does, if it gets ever closer to it."""
        system, last = self.frame.system, trail.orbit.states[-1]
        for j in (j for j, value, _ in self.ground.axes if value == 0 and abs(last[j]) < TROUGH):
            found = self._along_axis(trail, foot := np.where(np.arange(system.size) == j, 0.0, last))
            if found.end.position is not None and self.roles[found.end.position].holds(trail.direction):
                states = points_along(np.array([foot, self.frame.places[found.end.position]]))
                states[:, j] = np.copysign(TROUGH, last[j])
                if (trail.direction * rates_at(system, states)[:, j] / states[:, j] < 0).all():
                    return found
        return None

    def _judged(self, orbit: Orbit, direction: int) -> Trail:
        frame, last, trail = self.frame, orbit.states[-1], Trail(orbit, direction, UNKNOWN)
        if self.has_continua and (resting := self.up_to_rest(orbit)):
            return Trail(resting, direction, CONTINUUM)
        if orbit.reason == WOUND:
            return replace(trail, doubt="winds on, and no cycle was found that it could tend to")
        away = frame.distances(last)
        for k in np.argsort(away)[:1].tolist():
            is_blocked = orbit.reason == ARRIVED and away[k] <= ON_AXIS and self._on_same_axis(last)[k]
            role = self.roles[k]
            reach = WEDGE if role.wedges and orbit.reason == ARRIVED else 30 * role.trap
            if is_blocked or (role.holds(direction) and away[k] <= reach):
                return replace(trail, end=Place("equilibrium", k))
        if orbit.reason != LEFT and self._is_receding(orbit):
            return replace(trail, end=OUTSIDE)
        if (landing := self.ground.landing(last, frame.sizes)) is not None and orbit.reason != TIMED:
            last[landing] = 0.0
            return self._along_axis(replace(trail, landing=landing), last)
        if orbit.reason == EXHAUSTED and not self.has_continua and (faded := self._faded(trail)):
            return faded
        if orbit.reason == LEFT and not any((last[j] - value) * side < 0 for j, value, side in self.ground.axes):
            return replace(trail, end=OUTSIDE)
        if orbit.reason == SINGULAR and self.ground.on_open_wall(last, 1e-9 * frame.sizes):
            return replace(trail, end=OUTSIDE)  # the equations end with the domain
        cause = ", where the equations are singular or jump" * (orbit.reason == SINGULAR)
        return replace(trail, doubt=f"could not be followed beyond {frame.spelled(last)}{cause}")

    def follow(self, start: Floats, direction: int, turns: float = TURNS) -> Trail:
        if self.ground.axis_through(start) and not self.has_continua:
            return self._along_axis(Trail(Orbit(np.zeros(1), start[None], TIMED), direction, UNKNOWN), start)
        course = self._course(direction, start, turns)
        orbit = integrate(self.frame.system, start, direction, course)
        if (
            orbit.reason == EXHAUSTED
            and len(orbit.times) == course.steps
            and self._judged(orbit, direction).end == UNKNOWN
        ):
            # From the start again, since a lifted population cannot be handed over.
            orbit = integrate(
                self.frame.system, start, direction, course._replace(steps=MOST_STEPS, turns=min(turns, FEW_TURNS))
            )
        for _ in range(MOST_ROUNDS):  # after a very slow passage the time leaves no digits for the steps
            trail = self._judged(orbit, direction)
            # What seems to blow up may be the spike of a relaxation cycle.
            if orbit.reason != SINGULAR or not (trail.end == UNKNOWN or self._is_receding(orbit)):
                break
            orbit = _joined(orbit, integrate(self.frame.system, orbit.states[-1], direction, course))
        return trail

    def _limit(self, trail: Trail, cycles: Sequence[Cycle], enclosures: Sequence[frozenset[int]]) -> Place:
        """An orbit that has gone round fences itself in, so its limit is the next thing round the same equilibria."""
        frame, states = self.frame, trail.orbit.states
        laps = abs(frame.windings(states[len(states) * 2 // 3 :], frame.places))
        circled = frozenset(np.flatnonzero(laps > 1).tolist())
        if not circled or laps[list(circled)].min() < laps.max() - 1:
            return UNKNOWN
        ring = sorted(
            (k for k, inside in enumerate(enclosures) if inside == circled),
            key=lambda k: frame.area(as_rows(cycles[k].state)),
        )
        around = [k for k in ring if frame.windings(as_rows(cycles[k].state), states[:1])[0]]
        within = [k for k in ring if k not in around]
        for k in within[-1:] + around[:1]:
            if cycles[k].stable == (trail.direction > 0):
                return Place("cycle", k)
        if not within and len(circled) == 1 and self.roles[min(circled)].holds(trail.direction):
            return Place("equilibrium", min(circled))
        # Beyond the box there is nothing left that could hold it.
        _, before, last = np.array_split(states, 3)
        is_beyond = ((last < self.ground.low) | (last > self.ground.high)).any(axis=1).all()
        return (
            OUTSIDE if is_beyond and not around and (np.ptp(last, axis=0) > np.ptp(before, axis=0)).any() else UNKNOWN
        )

    def unwound(self, trail: Trail, cycles: Sequence[Cycle], enclosures: Sequence[frozenset[int]]) -> Trail:
        """With the end of an orbit that winds, once the cycles are known. Each encloses some equilibria."""
        for _ in range(MOST_ROUNDS):
            if not trail.is_winding:
                break
            if (limit := self._limit(trail, cycles, enclosures)) != UNKNOWN:
                return replace(trail, end=limit, doubt="")
            more = self.follow(trail.orbit.states[-1], trail.direction, MORE_TURNS)
            trail = replace(more, orbit=_joined(trail.orbit, more.orbit))
        return trail


def _joined(first: Orbit, second: Orbit) -> Orbit:
    times = np.append(first.times, first.times[-1] + second.times[1:])
    return Orbit(times, np.vstack([first.states, second.states[1:]]), second.reason)
