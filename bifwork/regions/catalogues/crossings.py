"""Where the conditions change along a parameter axis, and which bifurcation that is."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from bifwork.arrays import Floats, Ints
from bifwork.continuation.scalar_roots import ZeroSearch
from bifwork.errors import InputError
from bifwork.exploration.one_parameter.explore import explore
from bifwork.phase_space.make_portrait import InvariantSets, invariant_sets
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of, surfaces_of
from bifwork.regions.catalogues.conditions import UNDEFINED, Conditions
from bifwork.regions.catalogues.entries import BOUNDARY_KINDS, Surface

DEPTHS = np.array([0.002, 0.0107, 0.053, 0.21, 0.47])  # relative steps into a region; uneven, to miss round values
MEASURES = 6  # along each stretch of a line on which a region hangs on a connection
MOST_TRIALS = 19  # for the zero of such a measure, each of which costs integrations


@dataclass(frozen=True)
class Crossing:
    """The labels before, on and after a place where some atoms change sign."""

    point: Floats
    axis: int
    before: int
    on: int
    after: int
    atoms: tuple[int, ...]

    @property
    def between(self) -> tuple[int, int] | None:
        """The two regions, if this parts two."""
        low, high = sorted((self.before, self.after))
        return (low, high) if 0 <= low < high else None


def sign_tests(signs: Ints) -> Iterator[tuple[int, int]]:
    """Atoms with a sign whose coming and going marks all their changes."""
    for atom in range(signs.shape[-1]):
        yield atom, 1
        if (signs[..., atom] == UNDEFINED).any():
            yield atom, UNDEFINED


def _measured_zero(conditions: Conditions, start: Floats, end: Floats, atom: int) -> Floats:
    def value(share: float) -> float:
        return float(conditions.values((start + share * (end - start))[None])[0, atom])

    search = ZeroSearch.between(0.0, value(0.0), 1.0, value(1.0))
    share = 0.0
    for share in search.places(MOST_TRIALS):
        search.record(share, value(share))
    return start + share * (end - start)


def locate(conditions: Conditions, starts: Floats, ends: Floats, atoms: Ints, signs: Ints) -> list[Crossing]:
    """On each segment, the place where its atom takes or loses its sign. Bisection."""
    rows, low, high, quick = np.arange(len(starts)), starts, ends, conditions.blind if conditions.slow else conditions
    at_start = quick.signs(starts)[rows, atoms] == signs
    for _ in range(50):
        middle = (low + high) / 2
        same = ((quick.signs(middle)[rows, atoms] == signs) == at_start)[:, None]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    # Far enough to either side that two formulas for one surface have both changed sign.
    offset = np.sign(ends - starts) * np.maximum(1e-8 * abs(ends - starts), 1e-12 * abs(low))
    for row in np.flatnonzero(np.isin(atoms, conditions.slow)):
        low[row] = _measured_zero(conditions, starts[row], ends[row], atoms[row])
        offset[row] = 1e-4 * (ends - starts)[row]
    before, after = conditions.signs(low - offset), conditions.signs(low + offset)
    for atom in conditions.slow:  # it is undefined wherever it does not matter, which is no change
        before[:, atom], after[:, atom] = (
            np.where(a == UNDEFINED, b, a)[:, atom] for a, b in ((before, after), (after, before))
        )
    labels = (conditions.labels(side).tolist() for side in (before, np.where(before == after, before, 0), after))
    axes = np.argmax(starts != ends, axis=1).tolist()
    changed = [tuple(np.flatnonzero(row).tolist()) for row in before != after]
    return [Crossing(*parts) for parts in zip(low, axes, *labels, changed)]


def _measured_changes(conditions: Conditions, line: Floats) -> Iterator[tuple[int, int]]:
    """The points of a line after which a measured atom changes sign, from a few values and bisection between them."""

    def sign(row: int, atom: int) -> int:
        return int(conditions.signs(line[[row]])[0, atom])

    needed = np.flatnonzero(conditions.needs_measures(line))
    for run in np.split(needed, np.flatnonzero(np.diff(needed) > 1) + 1) if len(needed) else ():
        rows = np.unique(np.linspace(run[0], run[-1], MEASURES).astype(int)).tolist()
        for atom, (a, b) in product(conditions.slow, zip(rows, rows[1:])):
            if sign(a, atom) * sign(b, atom) == -1:
                while b - a > 1:
                    a, b = ((a + b) // 2, b) if sign((a + b) // 2, atom) == sign(a, atom) else (a, (a + b) // 2)
                yield a, atom


def along_lines(conditions: Conditions, lines: Floats) -> list[Crossing]:
    """The crossings between neighbouring points of `lines`, an array of lines by points by parameters."""
    signs = conditions.blind.signs(lines.reshape(-1, lines.shape[2])).reshape(*lines.shape[:2], -1)
    found = [
        (line, point, atom, sign)
        for atom, sign in sign_tests(signs)
        for line, point in np.argwhere(np.diff(signs[..., atom] == sign, axis=1))
    ]
    for k, line in enumerate(lines if conditions.slow else ()):
        found += [(k, point, atom, 1) for point, atom in _measured_changes(conditions, line)]
    line, point, atoms, wanted = np.reshape(found, (-1, 4)).astype(np.int64).T
    return locate(conditions, lines[line, point], lines[line, point + 1], atoms, wanted)


def named_surface(catalogue: Catalogue, crossing: Crossing) -> Surface | None:
    atoms = conditions_of(catalogue).atoms
    return next((s for s in surfaces_of(catalogue) if atoms.index(s.difference) in crossing.atoms), None)


def _differ(a: InvariantSets, b: InvariantSets) -> bool:
    return a.summary != b.summary or a.identity.identifier != b.identity.identifier


def _regions_differ(catalogue: Catalogue, crossing: Crossing, sets: InvariantSets) -> bool:
    """Whether either region claims, or has further from the crossing, another portrait than this one."""
    conditions, regions = conditions_of(catalogue), list(catalogue.regions.values())
    labels = crossing.before, crossing.after
    if any(sets.summary[key] not in (count, None) for label in labels for key, count in regions[label].summary.items()):
        return True
    size = abs(crossing.point[crossing.axis])
    for side in (1, -1):
        points = np.tile(crossing.point, (len(DEPTHS), 1))
        points[:, crossing.axis] += side * DEPTHS * (size if size > 1e-12 else 1)
        for point in points:
            model = catalogue.updated(dict(zip(catalogue.parameters, point.tolist())))
            if conditions.exact_label(model.parameters) not in labels:
                break
            if _differ(invariant_sets(model), sets):
                return True
    return False


def computed_kind(catalogue: Catalogue, crossing: Crossing) -> str:
    """What continuation finds on crossing: a kind of point; `none` if the regions are alike; else `unknown`."""
    model = catalogue.updated(dict(zip(catalogue.parameters, crossing.point.tolist())))
    varied = list(catalogue.parameters)[crossing.axis]
    value = model.parameters[varied]
    reach = (abs(value) if abs(value) > 1e-12 else 1) * Fraction(1, 1000)
    try:
        diagram = explore(model, varied, value - reach, value + reach, ())
        kinds = {p.kind for p in diagram.points if abs(p.parameters[varied] - value) < 1e-5 * reach}
        if kinds:
            return min(kinds, key=BOUNDARY_KINDS.index)
        # Other boundaries may lie close by, so the comparison stays short of the nearest special point.
        reach = min([reach, *(abs(Fraction(p.parameters[varied]) - value) / 2 for p in diagram.points)])
        before, after = (invariant_sets(model.updated({varied: value + side})) for side in (-reach, reach))
        if diagram.warnings or before.warnings or after.warnings or _differ(before, after):
            return "unknown"
        # A threshold that is written slightly wrong has nothing on it, and yet parts two portraits.
        return "unknown" if _regions_differ(catalogue, crossing, before) else "none"
    except InputError:  # the equations break down on the boundary
        return "unknown"


def surface_at(catalogue: Catalogue, crossing: Crossing) -> Surface:
    """The boundary that the catalogue names here, or else one that is computed."""
    if surface := named_surface(catalogue, crossing):
        return surface
    difference = conditions_of(catalogue).atoms[crossing.atoms[0]]
    for key in difference.names & catalogue.connections.keys():
        return Surface(
            "", "homoclinic" if len(set(catalogue.connections[key])) == 1 else "heteroclinic", "", "", difference
        )
    return Surface("", computed_kind(catalogue, crossing), "", "", difference)
