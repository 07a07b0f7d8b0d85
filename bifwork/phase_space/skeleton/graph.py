"""A skeleton as the nodes and edges of a graph."""

from typing import Any

from bifwork.phase_space.results import Place, SkeletonGraph
from bifwork.phase_space.skeleton.build import Skeleton
from bifwork.phase_space.skeleton.layout import ROOT


def _name(place: Place) -> str:
    return place.kind if place.position is None else f"{place.kind} {place.position}"


def graph_of(skeleton: Skeleton) -> SkeletonGraph:
    frame, edges = skeleton.follower.frame, []
    nodes: dict[str, dict[str, Any]] = {"outside": {"type": "outside"}}
    for k, (equilibrium, role) in enumerate(zip(frame.equilibria, skeleton.follower.roles)):
        within = [f"cycle {c}" for c, inside in enumerate(skeleton.enclosures) if k in inside]
        facts = {"state": equilibrium.state, "kind": equilibrium.kind, "role": role.name, "within": within}
        nodes[f"equilibrium {k}"] = {"type": "equilibrium", **facts}
    for k, cycle in enumerate(skeleton.cycles):
        nodes[f"cycle {k}"] = {"type": "cycle", "stable": cycle.stable, "period": cycle.period}
    if skeleton.follower.has_continua:
        nodes["continuum"] = {"type": "continuum"}
    for key, edge in enumerate(skeleton.edges):
        axis = {"axis": f"{frame.system.states[edge.axis.state]} = {edge.axis.value:g}"} if edge.axis else {}
        edges.append((_name(edge.start), _name(edge.end), key, {"type": edge.kind, **axis}))
    if skeleton.shape:
        for vertex, darts in skeleton.shape.rotations.items():
            ring, is_inner = skeleton.shape.layout.cycle_at(vertex) or (None, False)
            name = "outside" if vertex == ROOT else f"equilibrium {vertex}" if ring is None else f"cycle {ring}"
            nodes[name]["inner_order" if is_inner else "order"] = [dart // 2 for dart in darts]
    return SkeletonGraph(nodes, edges)
