"""Names for computed regions: letters, or those of the published regions that they match."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import Any

import numpy as np
import shapely

from bifwork.model.model import Model
from bifwork.regions.atlases.window import Window
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.computed.probes import scattered

PLACES, FEW_PLACES = 400, 24  # the second where a condition rests on a connection
LEAST_SHARE = 0.02  # of a computed region, that a published one must hold to be named


def _letters() -> Iterator[str]:
    """A to Z, then AA and so on."""
    return ("".join(word) for length in count(1) for word in product(ascii_uppercase, repeat=length))


def published_in(window: Window, shape: Any) -> list[str]:
    """The regions of the catalogue that a computed one is named after."""
    if not isinstance(catalogue := window.model, Catalogue):
        return []
    number = FEW_PLACES if catalogue.connections else PLACES
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    chosen = np.searchsorted(np.cumsum(shapely.area(triangles)) / shape.area, (np.arange(number) + 0.5) / number)
    corners = shapely.get_coordinates(triangles[chosen]).reshape(number, 4, 2)[:, :3]
    weights = np.diff(np.sort(scattered(number)), prepend=0, append=1)
    conditions = conditions_of(catalogue)
    labels = conditions.labels(conditions.signs(window.points((weights[..., None] * corners).sum(axis=1))))
    regions = list(catalogue.regions.values())
    names = [
        regions[k].name for k, n in sorted(Counter(labels.tolist()).items()) if k >= 0 and n > LEAST_SHARE * number
    ]
    return names if (labels >= 0).mean() > 0.5 else []


def names_for(model: Model, published: Sequence[Sequence[str]]) -> list[str]:
    """Several computed regions in one published region are numbered."""
    matches = [" + ".join(names) for names in published]
    spare = (name for name in _letters() if not (isinstance(model, Catalogue) and name in model.regions))
    return [
        f"{match} ({matches[: k + 1].count(match)})" if match and matches.count(match) > 1 else match or next(spare)
        for k, match in enumerate(matches)
    ]
