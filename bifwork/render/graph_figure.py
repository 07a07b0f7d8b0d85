"""The region graph: regions on the left, joined by their boundaries, and the portraits they share on the right."""

from collections.abc import Callable

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from bifwork.regions.results import Atlas
from bifwork.render.map_figure import region_colours
from bifwork.render.style import GREY, INK, boundary_name, boundary_style, key, plain_text, symbol


def _order(graph: nx.Graph) -> list[str]:
    """Regions from top to bottom: neighbours close together, and those with one portrait side by side."""
    regions = [node for node, kind in graph.nodes(data="type") if kind == "region"]
    portrait = {r: next(n for n in graph[r] if graph.nodes[n]["type"] == "portrait") for r in regions}
    merged = nx.Graph()
    merged.add_nodes_from(portrait.values())
    merged.add_edges_from(
        (portrait[a], portrait[b]) for a, b in graph.subgraph(regions).edges if portrait[a] != portrait[b]
    )
    rank = {node: index for index, node in enumerate(nx.utils.cuthill_mckee_ordering(merged))}
    return sorted(regions, key=lambda region: rank[portrait[region]])


def _lanes(spans: list[tuple[float, float]]) -> list[int]:
    """For each span a lane, such that spans in one lane do not overlap; short ones go nearest."""
    lanes = [0] * len(spans)
    done: list[int] = []
    for k in sorted(range(len(spans)), key=lambda k: spans[k][1] - spans[k][0]):
        busy = {lanes[j] for j in done if spans[j][0] < spans[k][1] and spans[k][0] < spans[j][1]}
        lanes[k] = min(set(range(len(spans) + 1)) - busy)
        done.append(k)
    return lanes


def draw_graph(atlas: Atlas, ax: Axes) -> Callable[[], None]:
    graph, colours = atlas.graph(), region_colours(atlas)
    row = {region: -float(index) for index, region in enumerate(_order(graph))}
    open_regions = {region.name for region in atlas.regions}
    for region, y in row.items():
        box = {
            "boxstyle": "round,pad=0.35",
            "fc": colours.get(region, "white"),
            "ec": INK,
            "ls": "-" if region in open_regions else ":",
        }
        ax.text(0, y, symbol(region), ha="center", va="center", fontsize=10, bbox=box, zorder=5)
    for node, facts in graph.nodes(data=True):
        if facts["type"] == "portrait":
            y = float(np.mean([row[region] for region in graph[node]]))
            for region in graph[node]:
                ax.plot([0, 1.2], [row[region], y], color=GREY, linewidth=1)
            box = {"boxstyle": "square,pad=0.35", "fc": "white", "ec": GREY}
            ax.text(1.2, y, plain_text(facts["label"]), va="center", fontsize=9, bbox=box, zorder=5)
    edges = [(a, b, facts) for a, b, facts in graph.edges(data=True) if facts["relation"] == "boundary"]
    spans = [(min(row[a], row[b]), max(row[a], row[b])) for a, b, _ in edges]
    lanes = _lanes(spans)
    for (low, high), lane, (_, _, facts) in zip(spans, lanes, edges):
        x = -1.05 * (lane + 1)
        arc = Path(
            [(0, low), (x / 0.75, low), (x / 0.75, high), (0, high)], [Path.MOVETO, *[Path.CURVE4] * 3]
        )
        ax.add_patch(PathPatch(arc, fill=False, **boundary_style(facts["kind"])))
        text = boundary_name(facts["kind"]) + (
            f"\non {', '.join(map(symbol, facts['through'].split(', ')))}" if facts["through"] else ""
        )
        ax.text(
            x,
            (low + high) / 2,
            text,
            ha="center",
            va="center",
            fontsize=7.5,
            bbox={"fc": "white", "ec": "none", "pad": 1},
            zorder=4,
        )
    left = -1.05 * (max(lanes, default=0) + 1)
    for x, heading, align in (
        (left / 2 - 0.3, "boundaries", "center"),
        (0, "regions", "center"),
        (1.15, "portraits", "left"),
    ):
        ax.text(x, 0.8, heading, ha=align, fontsize=9, fontweight="bold")
    ax.set(xlim=(left - 0.6, 3.4), ylim=(0.4 - len(row), 1.3))
    ax.axis("off")
    if len(row) > len(open_regions):
        outline = key("dotted frame: a region that is itself a boundary", linestyle="none")
        ax.legend(handles=[outline], loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, fontsize=8)
    return lambda: None
