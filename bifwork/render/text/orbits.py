"""Where the orbits of a portrait start and end, in words."""

from collections import Counter
from collections.abc import Callable

from bifwork.phase_space.results import Place, Portrait
from bifwork.render.text.layout import MOST_STATES, table, values_line, wrapped

_PLACES = {
    "irregular": "an irregular attractor",
    "singular": "a singular point",
    "continuum": "a continuum of equilibria",
}


def place_text(portrait: Portrait, place: Place, spell: Callable[[str], str] = str) -> str:
    if place.position is None:
        return _PLACES.get(place.kind, place.kind)
    if place.kind == "cycle":
        return f"the cycle of period {portrait.cycles[place.position].period:.4g}"
    if place.kind == "infinity" and portrait.infinity:
        return "infinity towards ({:.4g}, {:.4g})".format(*portrait.infinity[place.position].direction)
    equilibrium = portrait.equilibria[place.position]
    states = portrait.model.states if len(portrait.model.states) <= MOST_STATES else portrait.scenery.view
    coordinates = ", ".join(f"{equilibrium.state[state]:.4g}" for state in states)
    return spell(equilibrium.name) if equilibrium.name else f"({coordinates})"


def separatrix_table(portrait: Portrait) -> str:
    """A connection is listed by both of its equilibria, but counts once."""
    tally = Counter((s.start, s.end, s.stable) for s in portrait.separatrices)
    pairs = {(start, end): max(tally[start, end, True], tally[start, end, False]) for start, end, _ in tally}
    rows = [
        [place_text(portrait, start), place_text(portrait, end), f"{n} of them" * (n > 1)]
        for (start, end), n in pairs.items()
    ]
    return table(["manifold from" if portrait.singular is not None else "separatrix from", "to", ""], rows)


def trajectory_line(portrait: Portrait) -> str:
    if (orbit := portrait.trajectory) is None:
        return ""
    start = values_line({key: values[0] for key, values in orbit.state.items()})
    fate = {"outside": "leaves the domain or grows without bound", "unknown": "reached no attractor"}.get(
        orbit.end.kind
    )
    lost = f" On the way {orbit.extinct} reaches zero, at time {orbit.extinction_time:.8g}." if orbit.extinct else ""
    return wrapped(f"The orbit from {start} {fate or 'tends to ' + place_text(portrait, orbit.end)}.{lost}", rest="")
