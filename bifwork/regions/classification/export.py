"""A classification as a catalogue, and as a graph."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import networkx

from bifwork.model.model import Model
from bifwork.model.numbers import spell
from bifwork.model.parser import NAME, plain
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import OUTSIDE
from bifwork.regions.classification.results import Classification, DerivedRegion, Surface

LONGEST_LABEL = 48  # characters
# Catalogues have fewer kinds of boundary.
CATALOGUE_KINDS = {"infinity": "leaves-domain", "singular": "leaves-domain", "continuum": "branch-point"}


def used_definitions(define: Mapping[str, str], texts: Iterable[str]) -> dict[str, str]:
    """Those that the texts need, themselves or through others."""
    waiting, needed = list(texts), set[str]()
    while waiting:
        new = (set(re.findall(NAME, plain(waiting.pop()))) & define.keys()) - needed
        needed |= new
        waiting += [define[key] for key in new]
    return {key: text for key, text in define.items() if key in needed}


def model_tables(found: Classification) -> dict[str, Any]:
    """Those of its model, with the values that were set and the derived quantities among the definitions."""
    tables = Model.to_dict(found.model)
    texts = [
        found.assume,
        *(text for key in ("equations", "noise", "aux", "totals") for text in tables.get(key, {}).values()),
    ]
    fixed = {key: spell(value) for key, value in found.fixed.items()}
    tables["define"] = fixed | used_definitions(tables["define"], texts) | found.define
    tables["parameters"] = {key: text for key, text in tables["parameters"].items() if key in found.free}
    tables["initial"] = {state: spell(value) for state, value in found.model.initial.items()}
    tables.pop("initial_formulas", None)
    tables["totals"] = {key: text for key, text in tables.get("totals", {}).items() if key in found.free}
    return tables


def _region(region: DerivedRegion, placed: Iterable[str], lists_every_rest: bool) -> dict[str, Any]:
    """It claims only what holds throughout."""
    entry: dict[str, Any] = {
        "where": region.where,
        "description": "Where portraits were taken: " * bool(region.portraits) + f"{region.sentence}.",
    }
    if region.sample and region.exact:
        entry["sample"] = {key: spell(value) for key, value in region.sample.items()}
    if "non-smooth" in region.equilibria.values():
        return entry
    is_whole = lists_every_rest and not region.has_continuum
    summary = {key: n for key, n in region.summary.items() if n is not None and (is_whole or key != "other")}
    if is_whole and region.equilibria and not region.varying and region.equilibria.keys() <= set(placed):
        entry["equilibria"] = dict(region.equilibria)
    return entry | {"summary": summary}


def _boundary(surface: Surface) -> dict[str, str]:
    kind = CATALOGUE_KINDS.get(surface.kinds[0], surface.kinds[0])
    effect = "; ".join(change.sentence for change in surface.changes) + "."
    label = surface.equation.replace("==", "=")
    return {
        "on": surface.equation,
        "kind": kind,
        "label": label if len(label) <= LONGEST_LABEL else surface.name,
        "effect": effect,
    }


def as_catalogue(found: Classification, lists_every_rest: bool) -> Catalogue:
    tables = model_tables(found)
    sure = {one.name: one.state for one in found.equilibria if one.has_sure_formula}
    regions = {one.name: _region(one, sure, lists_every_rest) for one in (*found.regions, *found.boundary_regions)}
    tables |= {
        "title": f"The equilibria of {found.model.name}, classified from its equations",
        "source": "Derived by bifwork classify" + ("" if found.proved else "; not proved"),
        "assume": found.assume,
        "equilibria": {one.name: one.state for one in found.equilibria if one.root is None},
        "boundaries": {one.name: _boundary(one) for one in found.surfaces if one.kinds != ["unknown"]},
        "regions": regions or {"unclassified": {"where": found.assume}},
    }
    catalogue = Catalogue(**tables)
    if found.regions and conditions_of(catalogue).exact_label(catalogue.parameters) == OUTSIDE:
        return catalogue.updated(found.regions[0].sample)
    return catalogue


def as_graph(found: Classification) -> networkx.Graph:
    graph = networkx.Graph(name=found.model.name)
    for region in (*found.regions, *found.boundary_regions):
        graph.add_node(region.name, type="region", label=region.name, where=region.where, description=region.sentence)
    kinds = {surface.name: ", ".join(surface.kinds) for surface in found.surfaces}
    for meeting in found.boundaries:
        facts = {"kind": kinds[meeting.surface], "label": meeting.surface, "through": meeting.through}
        earlier = graph.get_edge_data(*meeting.between, default={})
        facts = {key: ", ".join(dict.fromkeys([earlier.get(key, value), value])) for key, value in facts.items()}
        graph.add_edge(*meeting.between, relation="boundary", **facts)
        if meeting.through not in meeting.between:
            sides = [(meeting.through, side) for side in meeting.between]
            graph.add_edges_from(sides, relation="borders", kind=kinds[meeting.surface])
    return graph
