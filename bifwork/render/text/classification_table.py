"""What the forms of a classification share: its table of regions by equilibria, and its remarks."""

from collections.abc import Sequence

from bifwork.regions.classification.results import Classification, DerivedRegion, Scaling, Surface

ABSENT = "-"
_KIND_NAMES = {"hopf": "Hopf", "neimark-sacker": "Neimark-Sacker", "leaves-domain": "edge of the domain"}
_ORDINALS = ("lowest", "second lowest", "third lowest")


def which_root(order: int | None) -> str:
    if not order:
        return "a root"
    ordinal = _ORDINALS[order - 1] if order <= len(_ORDINALS) else f"{order}th lowest"
    return f"the {ordinal} root in the domain"


def kinds_of(surface: Surface) -> str:
    return ", ".join(_KIND_NAMES.get(kind, kind) for kind in surface.kinds)


def not_done(found: Classification) -> list[str]:
    return [f"Not done: {entry.what} ({entry.where})." for entry in found.unfinished]


def telling_count(found: Classification, region: DerivedRegion, name: str) -> int:
    """The unstable directions of an equilibrium, if its type does not tell them; else 0."""
    kind, dimension = region.equilibria[name], len(found.model.states) - len(found.dependent)
    return 0 if kind == "source" or (kind == "saddle" and dimension == 2) else region.unstable[name]


def _cell(found: Classification, region: DerivedRegion, name: str) -> str:
    first = next((names[0] for names in region.meeting if name in names), name)
    if first != name:
        text = f"= {first}"
    elif name not in region.equilibria:
        text = ABSENT
    else:
        count = telling_count(found, region, name)
        text = region.equilibria[name] + f" ({count})" * bool(count)
    return text + "†" * (name in region.varying)


def type_table(found: Classification, regions: Sequence[DerivedRegion]) -> tuple[list[str], list[list[str]]]:
    """The names of the equilibria, and for each region its name and their types."""
    names = list(
        dict.fromkeys([*(one.name for one in found.equilibria), *(key for r in regions for key in r.equilibria)])
    )
    rows = [[r.name, *(_cell(found, r, name) for name in names)] for r in regions if r.sample is not None]
    return names, rows


def table_notes(found: Classification) -> list[str]:
    regions = (*found.regions, *found.boundary_regions)
    has_counts = any(telling_count(found, region, name) for region in regions for name in region.equilibria)
    notes = ["In brackets: the number of unstable directions."] * has_counts
    if any(region.varying for region in regions):
        notes.append("† Not the same throughout the region; one case is shown.")
    return notes


def status(found: Classification) -> str:
    if not found.regions:
        return "No regions were derived."
    if found.proved:
        return "It is proved that the open regions are all, and that their conditions are exact."
    return (
        f"This is not proved. The conditions are right at {found.samples} exact samples, but regions and equilibria "
        "that none of these shows are missing."
    )


def scope(found: Classification) -> str:
    """What the regions say nothing about."""
    if len(found.model.states) - len(found.dependent) == 1 and found.model.time == "continuous":
        return ""
    if any(region.portraits for region in found.regions):
        return "Cycles and connections have no formulas, so the outcomes are those of portraits at sampled points."
    return "Only equilibria are classified; cycles and other attractors may exist besides."


def new_variables(scaling: Scaling) -> list[str]:
    """The states and the time that a scaling changes."""
    return [text for text in (*scaling.states.values(), scaling.time) if not text.isidentifier()]


def regions_on(found: Classification, surface: Surface) -> str:
    """Only on these parts of it does something change."""
    names = [region.name for region in found.boundary_regions if surface.name in region.surfaces]
    return f", in {', '.join(names)}" * bool(names)
