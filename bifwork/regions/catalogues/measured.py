"""The numbers in a catalogue's conditions that have no formula: the gaps of its connections."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.exploration.one_parameter.separatrix_pairs import FINE_TOLERANCE, sight_at
from bifwork.regions.catalogues.catalogue import Catalogue
from bifwork.regions.catalogues.naming import named_places


def gaps_at(catalogue: Catalogue, point: Floats) -> Floats:
    """Of each connection, between its two separatrices that come nearest. NaN where there are none."""
    model, found = catalogue.updated(dict(zip(catalogue.parameters, point.tolist()))), []
    places = {key: place for key, place in named_places(model).items() if np.isfinite(place).all()}
    sizes = abs(np.reshape(list(places.values()), (-1, len(model.states)))).max(axis=0, initial=0)
    sizes = np.where(sizes > 0, sizes, 1.0)
    if (sight := sight_at(model, places.values(), sizes, FINE_TOLERANCE)) is None:
        return np.full(len(catalogue.connections), np.nan)
    for ends in catalogue.connections.values():
        wanted = np.array([places.get(key, np.nan * sizes) for key in ends])
        pairs = [pair for pair in sight.pairs() if (abs(list(map(sight.saddle, pair)) - wanted) <= 1e-7 * sizes).all()]
        gaps = [0.0 if abs(size := sight.wide_gap(pair)) < sight.error(pair) else size for pair in pairs]
        found.append(min(filter(np.isfinite, gaps), key=abs, default=np.nan))
    return np.array(found)
