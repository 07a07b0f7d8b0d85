"""The region graph: a box for each region with its portrait, and a line for each boundary."""

from collections import defaultdict
from collections.abc import Callable
from itertools import cycle

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from bifwork.arrays import Floats
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.results import Atlas
from bifwork.render.figures.labels import Label, place_labels
from bifwork.render.figures.region_map import region_colours
from bifwork.render.figures.style import (
    INK,
    boundary_name,
    boundary_style,
    key,
    legend_below,
    plain_text,
    region_symbol,
)

BENDS, CLEARANCE = (0, 0.12, -0.12, 0.24, -0.24, 0.36, -0.36), 0.2
MOST_NAMED = 12  # of lines; a legend names more


def _layout(graph: nx.Graph) -> dict[str, Floats]:
    """Stress majorisation: distances on the page follow those in the graph. The best of several starts."""
    distances = nx.floyd_warshall_numpy(graph)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    apart = ~np.eye(len(graph), dtype=bool)
    weights = apart / np.maximum(distances, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    places = np.random.default_rng(0).normal(size=(20, len(graph), 2))
    for _ in range(150):
        offsets = places[:, :, None] - places[:, None]
        lengths = np.linalg.norm(offsets, axis=3)
        places = inverse @ ((weights * distances / (lengths + 1e-12))[..., None] * offsets).sum(axis=2)
    best = places[np.argmin((weights * (lengths - distances) ** 2).sum(axis=(1, 2)))]
    return dict(zip(graph, best @ np.linalg.svd(best)[2].T))  # the long side across


def graph_layout(atlas: Atlas) -> tuple[dict[str, Floats], dict[Boundary, Floats]]:
    """A place for each region and a line for each boundary. Neighbours are about 1 apart."""
    graph = nx.Graph()
    graph.add_nodes_from(region.name for region in atlas.regions)
    pairs = defaultdict(list)
    for boundary in atlas.boundaries:
        if all(name in graph for name in boundary.between):
            pairs[boundary.between].append(boundary)
    graph.add_edges_from(pairs)
    place, along = _layout(graph) if atlas.regions else {}, np.linspace(0, 1, 21)[:, None]
    lines: dict[Boundary, Floats] = {}
    for pair, boundaries in pairs.items():
        start, end = (place[name] for name in pair)
        normal = (end - start)[::-1] * (1, -1) / (np.linalg.norm(end - start) + 1e-12)
        others = np.reshape([spot for name, spot in place.items() if name not in pair], (-1, 1, 2))
        bows = [start + along * (end - start) + 4 * along * (1 - along) * bend * normal for bend in BENDS]
        # Lines bow so as not to lie on each other, nor to run behind a region that they do not join.
        bows.sort(key=lambda bow: -np.linalg.norm(others - bow, axis=2).min(initial=CLEARANCE))
        lines.update(zip(boundaries, cycle(bows)))
    return place, lines


def draw_graph(atlas: Atlas, ax: Axes) -> Callable[[], None]:
    """The function returned places the labels, once the layout is final."""
    (place, lines), colours = graph_layout(atlas), region_colours(atlas)
    portraits = {name: plain_text(region.portrait) for name, region in atlas.stated.items() if region.portrait}

    def caption(name: str, joint: str) -> str:
        return region_symbol(name) + (joint + portraits[name] if name in portraits else "")

    boxes = [
        ax.text(
            place[name][0],
            place[name][1],
            caption(name, "\nportrait "),
            ha="center",
            va="center",
            fontsize=9 if portraits else 12,
            bbox={"boxstyle": "round,pad=0.45", "fc": colours[name], "ec": INK},
            zorder=5,
        )
        for name in place
    ]
    labels = []
    for boundary, line in lines.items():
        ax.plot(*line.T, **boundary_style(boundary.kind))
        through = [f"on {caption(name, ': ')}" for name in boundary.through]
        if through or len(lines) <= MOST_NAMED:
            text = "\n".join([boundary_name(boundary.kind), *through])
            labels.append(Label(text, line[[10, 8, 12]], 8, pointing=True))
    if len(lines) > MOST_NAMED:
        kinds = dict.fromkeys(boundary.kind for boundary in lines)
        legend_below(ax, [key(boundary_name(kind), **boundary_style(kind)) for kind in kinds], columns=8)
    corners = np.vstack([*place.values(), *lines.values(), np.zeros(2)])
    low, high = corners.min(axis=0) - (0.55, 0.3), corners.max(axis=0) + (0.55, 0.3)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    subject = "Regions, their portraits," if portraits.keys() & place.keys() else "Regions"
    ax.set_title(f"{subject} and the bifurcations between them", fontsize=9)
    ax.axis("off")
    return lambda: place_labels(ax, labels, obstacles=boxes)
