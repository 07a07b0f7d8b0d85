"""Every equilibrium in the domain."""

from dataclasses import replace

import numpy as np

from bifwork.arrays import Flags, Floats
from bifwork.model.numbers import spell_values
from bifwork.native.newton import SIMPLE, descend
from bifwork.native.tape import enclose_each, record
from bifwork.steady_states.cases import Case
from bifwork.steady_states.classify import classify
from bifwork.steady_states.jumps import jump_warning, resting_places
from bifwork.steady_states.large import few_cases, reached_roots, scattered_roots, start_name
from bifwork.steady_states.planar.decide import with_topology
from bifwork.steady_states.results import Continuum, Equilibria, Equilibrium
from bifwork.steady_states.roots import Family, Root, Solutions, guess, pose_case, solve_each
from bifwork.steady_states.singular import singular_places
from bifwork.steady_states.system import System, neighbours

ALWAYS_SEARCHED = 16  # states


def tighten(whole: Case, roots: list[Root]) -> list[Root]:
    """Regain, on the original equations, the digits that elimination has cost; then list each root once."""
    if roots:
        lows, highs, fates = descend(pose_case(whole), np.array([root.middle for root in roots]), *whole.box)
        roots = [
            Root(np.maximum(root.low, low), np.minimum(root.high, high), True)
            if fate == SIMPLE and root.overlaps(Root(low, high, True))
            else root
            for root, low, high, fate in zip(roots, lows, highs, fates)
        ]
    box = Root(*whole.box, True)
    distinct: list[Root] = []
    lows, highs = np.empty((2, len(roots), len(whole.ranges)))
    for root in sorted(roots, key=lambda root: (not root.proved, int((root.high > root.low).sum()))):
        count = len(distinct)
        if root.overlaps(box) and not ((lows[:count] <= root.high) & (root.low <= highs[:count])).all(axis=1).any():
            lows[count], highs[count] = root.low, root.high
            distinct.append(root)
    return distinct


def centre(root: Root, low: Floats, high: Floats) -> Floats:
    """The point that stands for a root: on a face, at zero or at a short decimal if its box allows."""
    point = root.middle
    for digits in (10, 3):
        rounded = np.array([float(f"{value:.{digits}g}") for value in root.middle])
        point = np.where((root.low <= rounded) & (rounded <= root.high) & root.proved, rounded, point)
    for special in (low, high, np.zeros(len(low))):
        point = np.where((root.low <= special) & (special <= root.high), special, point)
    return point


def _really_at_rest(whole: Case, roots: list[Root]) -> list[Root]:
    """Cancelling factors can let in points where the field is undefined. Those count only if it tends to zero."""
    tape, shape = record(whole.equations, whole.unknowns), (len(roots), len(whole.ranges))
    lows, highs = np.reshape([r.low for r in roots], shape), np.reshape([r.high for r in roots], shape)
    below, above, _ = enclose_each(tape, lows, highs)
    bounded: Flags = (np.isfinite(below) & np.isfinite(above)).all(axis=1)
    vanishing: Flags = ((below <= 0) & (above >= 0)).all(axis=1)

    def largest_rate(state: Floats, share: float, tiny: float) -> float:
        # A field such as y^2/x tends to zero along every straight line, but not along a parabola.
        curved = np.where(np.eye(len(state)), tiny**3, tiny) + 2 * (share + 1e-10) * abs(state)
        points = np.vstack([neighbours(*whole.box, state, share * abs(state), tiny), state + curved, state - curved])
        points = np.clip(points, *whole.box)
        low, high, _ = enclose_each(tape, points, points)
        rates = np.maximum(np.maximum(low, -high), 0)[~np.isnan(low).any(axis=1)]
        return float(rates.max()) if len(rates) else np.inf

    def tends_to_zero(state: Floats) -> bool:
        return largest_rate(state, 0, 1e-100) <= 1e-2 * largest_rate(state, 1e-4, 1e-20) < np.inf

    return [
        root
        for root, plain, zero in zip(roots, bounded, vanishing)
        if (zero if plain else tends_to_zero(centre(root, *whole.box)))
    ]


def _largest_families(families: list[Family], unknowns: tuple[str, ...]) -> list[Family]:
    kept: list[Family] = []
    for family in sorted(families, key=lambda family: -family.dimension):
        if not any(other.holds(family.samples, family.samples, unknowns) for other in kept):
            kept.append(family)
    return kept


def initial_state(system: System) -> Floats:
    """The model's initial state as one row, or no row if it has none."""
    initial = system.model.initial
    return np.array([[float(initial.get(s, 0)) for s in system.states]] if initial else []).reshape(-1, system.size)


def solve_whole(whole: Case, found: Solutions, starts: Floats) -> list[Root]:
    """The distinct roots of `found`, with what Newton's method adds on the unreduced equations if it has doubts."""
    roots = found.roots
    if found.doubts:
        low, high = whole.box
        extra = guess(whole, pose_case(whole), low[None], high[None], starts)
        roots = roots + [root for root in extra.roots if root.proved]
    return _really_at_rest(whole, tighten(whole, roots)) if roots else []


def _place(system: System, box: Root) -> str:
    def span(low: float, high: float) -> str:
        return f"{low:.6g}" if f"{low:.6g}" == f"{high:.6g}" else f"{low:.6g} to {high:.6g}"

    low, high = np.maximum(box.low, system.low) + 0.0, np.minimum(box.high, system.high) + 0.0
    return spell_values(zip(system.states[:6], map(span, low, high)))


def _warnings(system: System, found: Solutions, too_large: bool) -> list[str]:
    warnings = [
        f"{total} is conserved, so the equilibria are not isolated. To fix this total, "
        f"give [initial] values for {', '.join(total.weights)}."
        for total in system.loose_totals
    ]
    for key, value in system.model.initial.items():
        low, high = system.model.domain[key]
        if not low <= value <= high and any(key in total.weights for total in system.totals):
            warnings.append(f"[initial] {key} = {float(value):g} fixes a conserved total, but lies outside the domain.")
    if too_large:
        return [
            *warnings,
            f"With {system.size} states the model is too large for an exhaustive search. These equilibria were "
            f"reached from {start_name(system)} or from scattered starts, and there may be others.",
        ]
    warnings += [jump_warning(_place(system, Root(state, state, True))) for state in resting_places(system)[:3]]
    if found.families:
        warnings.append("There is a continuum of equilibria, so the list of isolated ones is not the whole set.")
    elif found.doubts:
        places = "; ".join(dict.fromkeys(_place(system, doubt) for doubt in found.doubts[:3]))
        unbounded = any(np.isinf([doubt.low, doubt.high]).any() for doubt in found.doubts)
        warnings.append(
            f"Further equilibria could not be ruled out at {places}{'; ...' if len(found.doubts) > 3 else ''}."
            + " A bounded domain may settle it." * unbounded
        )
    return warnings


def _examined(system: System, equilibrium: Equilibrium, radius: Floats) -> tuple[Equilibrium, list[str]]:
    """The equilibrium with all that can be told of it, and a warning about what cannot."""
    if len(system.independent) == 2 and not system.is_map:
        equilibrium, doubt = with_topology(system, equilibrium, radius)
    else:
        doubt = "is not hyperbolic, and its kind was not decided" * (equilibrium.kind == "degenerate")
    place = spell_values(equilibrium.state, 6)
    return equilibrium, [f"The equilibrium at {place} {doubt}."] * bool(doubt)


def _singular(system: System, fixed: list[Root]) -> tuple[tuple[dict[str, float], ...], list[str]]:
    """A 0/0 to which the map tends is a fixed point instead."""
    roots, warnings = singular_places(system)
    places = {tuple(centre(root, system.low, system.high)) for root in roots if not any(map(root.overlaps, fixed))}
    return tuple(system.named(np.array(place)) for place in sorted(places)), warnings


def equilibria_of(system: System) -> Equilibria:
    whole = Case.of(system.bound(system.equations), system.model.domain)
    too_large = system.size > ALWAYS_SEARCHED and few_cases(whole) is None
    found = Solutions(reached_roots(system, whole) + scattered_roots(whole)) if too_large else solve_each([whole])
    families = _largest_families(found.families, system.states)
    roots = solve_whole(whole, found, initial_state(system))
    examined = []
    for root in roots:
        state = centre(root, system.low, system.high)
        radius = np.maximum(root.high - state, state - root.low)
        equilibrium = classify(system, state, radius)
        on_family = any(family.holds(root.low[None], root.high[None], system.states) for family in families)
        if equilibrium.hyperbolic or not on_family:
            examined.append(_examined(system, equilibrium, radius))
    examined.sort(key=lambda pair: [float(f"{value:.11g}") for value in pair[0].state.values()])
    continua = [Continuum(f.dimension, dict(zip(system.states, f.samples.T))) for f in families]
    singular, gaps = _singular(system, roots) if system.is_map else (None, [])
    return Equilibria(
        system.model,
        tuple(equilibrium for equilibrium, _ in examined),
        tuple(continua),
        {str(total): float(system.amount(total)) for total in system.totals},
        not (found.doubts or too_large),
        (
            *_warnings(system, replace(found, families=families), too_large),
            *(text for _, texts in examined for text in texts),
            *gaps,
        ),
        singular,
    )
