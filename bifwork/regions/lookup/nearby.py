"""The boundaries of a catalogue that lie near a parameter point."""

import numpy as np

from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.crossings import along_lines, surface_at
from bifwork.regions.lookup.results import Nearby


def nearby_boundaries(catalogue: Catalogue) -> list[Nearby]:
    """Walk each parameter up and down, by up to a thousand times its own size."""
    conditions, regions = conditions_of(catalogue), list(catalogue.regions.values())
    home = conditions.exact_label(catalogue.parameters)
    point = np.array([float(value) for value in catalogue.parameters.values()])
    offsets = np.concatenate([[-1e-11, 1e-11], np.geomspace(1e-9, 1e-2, 30), np.linspace(0.0101, 2, 400)])
    offsets = np.concatenate([offsets, np.geomspace(2.01, 1e3, 200)])
    found = []
    for axis, key in enumerate(catalogue.parameters):
        for sign, direction in ((1, "up"), (-1, "down")):
            line = np.tile(point, (len(offsets), 1))
            line[:, axis] += sign * offsets * (abs(point[axis]) or 1.0)
            crossings = sorted(along_lines(conditions, line[None]), key=lambda c: sign * c.point[axis])
            first = next((c for c in crossings if c.before != c.after and c.after != home), None)
            if first is not None and first.between:
                value = float(f"{first.point[axis]:.13g}")
                change = float(f"{value - point[axis]:.13g}") if abs(value - point[axis]) > 1e-12 * abs(value) else 0.0
                relative = change / abs(float(point[axis])) if point[axis] else None
                surface, into = surface_at(catalogue, first), regions[first.after]
                facts = surface.kind, surface.label, surface.effect, into.name, into.description
                found.append(Nearby(key, direction, value, change, relative, *facts))
    return sorted(found, key=lambda near: abs(near.change if near.relative_change is None else near.relative_change))
