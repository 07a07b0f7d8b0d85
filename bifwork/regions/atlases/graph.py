"""The partition as a networkx graph.

Nodes have a `type`, "region" or "portrait". Edges have a `relation`: "boundary" between two open
regions, with the bifurcation as its `kind`; "borders" from a region that is itself a boundary to
those on its sides; and "portrait".
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from bifwork.arrays import Floats
from bifwork.regions.atlases.boundaries import Boundary, gather
from bifwork.regions.atlases.canonical import canonical_identity
from bifwork.regions.atlases.results import Atlas
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of, surfaces_of
from bifwork.regions.catalogues.crossings import along_lines

LINES, FEW_LINES = 1500, 90  # the second where a condition rests on a connection


def _named_regions(catalogue: Catalogue, names: Iterable[str]) -> nx.Graph:
    graph = nx.Graph(name=catalogue.name)
    for region in (catalogue.regions[name] for name in names):
        facts = {"where": region.where, "groups": " ".join(region.groups), "description": region.description}
        graph.add_node(region.name, type="region", label=region.name, conjecture=region.conjecture, **facts)
        portrait = region.portrait or region.name
        description = catalogue.portraits.get(portrait, "")
        graph.add_node(f"portrait {portrait}", type="portrait", label=portrait, description=description)
        if (identity := canonical_identity(catalogue, region)) and identity.identifier:
            graph.nodes[f"portrait {portrait}"].update(identifier=identity.identifier, sentence=identity.sentence)
        graph.add_edge(region.name, f"portrait {portrait}", relation="portrait")
    return graph


def _computed_regions(atlas: Atlas) -> nx.Graph:
    graph = nx.Graph(name=atlas.model.name)
    for region in atlas.regions:
        facts = {"where": "", "groups": "", "description": region.sentence, "conjecture": False}
        graph.add_node(region.name, type="region", label=region.name, **facts)
        facts = {"description": region.sentence, "sentence": region.sentence, "identifier": region.portrait or ""}
        graph.add_node(f"portrait {region.name}", type="portrait", label=region.name, **facts)
        graph.add_edge(region.name, f"portrait {region.name}", relation="portrait")
    return graph


def _with_boundaries(graph: nx.Graph, boundaries: Sequence[Boundary]) -> nx.Graph:
    for boundary in boundaries:
        earlier = graph.get_edge_data(*boundary.between, default={})
        facts = {"kind": boundary.kind, "label": boundary.label, "through": ", ".join(boundary.through)}
        facts = {key: ", ".join(filter(None, [earlier.get(key), value])) for key, value in facts.items()}
        graph.add_edge(*boundary.between, relation="boundary", **facts)
        for name in boundary.through:
            graph.add_edges_from([(name, side) for side in boundary.between], relation="borders", kind=boundary.kind)
    return graph


def atlas_graph(atlas: Atlas) -> nx.Graph:
    through = (name for boundary in atlas.boundaries for name in boundary.through)
    names, model = dict.fromkeys([*(region.name for region in atlas.regions), *through]), atlas.model
    graph = (
        _named_regions(model, names)
        if isinstance(model, Catalogue) and not atlas.computed
        else _computed_regions(atlas)
    )
    for region in atlas.regions:
        graph.nodes[region.name]["area"] = region.area
    return _with_boundaries(graph, atlas.boundaries)


def _probe_lines(catalogue: Catalogue) -> Floats:
    """Lines along the axes, through points scattered round the defaults and the regions' samples."""
    samples = [catalogue.parameters, *(region.sample for region in catalogue.regions.values() if region.sample)]
    centres = np.array([[float(value) for value in sample.values()] for sample in samples])
    random, count = np.random.default_rng(0), centres.shape[1]
    number, reach = (FEW_LINES, 10) if catalogue.connections else (LINES, 1e4)
    bases = centres[random.integers(len(centres), size=number)]
    sizes = np.where(bases != 0, abs(bases), 1.0)
    spread = random.choice([0.02, 0.1] if catalogue.connections else [0.1, 0.7, 2.0], (number, 1))
    signs = np.where(random.random(bases.shape) < np.where(bases == 0, 0.5, 0.07), -1, 1) * np.where(bases < 0, -1, 1)
    bases = signs * sizes * np.exp(spread * random.normal(size=bases.shape))
    factors = np.geomspace(1 / reach, reach, 41)
    lines = np.repeat(bases[:, None], 2 * len(factors), axis=1)
    for line, axis in zip(lines, np.arange(number) % count):
        line[:, axis] = abs(line[0, axis]) * np.concatenate([-factors[::-1], factors])
    return lines


def catalogue_boundaries(catalogue: Catalogue) -> list[Boundary]:
    """The boundaries that random lines cross. One crossing alone may be a line through a corner."""
    alike, atoms = defaultdict(list), conditions_of(catalogue).atoms
    named = {atoms.index(surface.difference) for surface in surfaces_of(catalogue)}
    for crossing in along_lines(conditions_of(catalogue), _probe_lines(catalogue)):
        # Two named surfaces at once have a region between them that is too thin to see.
        if crossing.between and crossing.atoms and len(named.intersection(crossing.atoms)) < 2:
            alike[crossing.between, crossing.on, crossing.atoms].append(crossing)
    return gather(catalogue, [(found, None) for key, found in alike.items() if len(found) > len(key[2])])


def catalogue_graph(catalogue: Catalogue) -> nx.Graph:
    return _with_boundaries(_named_regions(catalogue, catalogue.regions), catalogue_boundaries(catalogue))
