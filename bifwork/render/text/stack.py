"""A stack of atlases as a table for a person."""

from bifwork.model.numbers import spell
from bifwork.regions.stack.results import Slice, Stack
from bifwork.render.text.layout import area_text, count, headline, table, wrapped

ABSENT = {"outside": "outside the parameter space", "failed": "failed"}


def _row(stack: Stack, one: Slice) -> list[str]:
    if one.atlas is None:
        return [spell(one.value), "", ABSENT[one.status]]
    areas = {region.name: region.area for region in one.atlas.regions}
    shares = [f"{r.name} {area_text(areas[r.name])}" for r in stack.regions if r.name in areas]
    return [spell(one.value), area_text(one.atlas.unresolved) * (one.atlas.unresolved > 1e-7), ", ".join(shares)]


def stack_text(stack: Stack) -> list[str]:
    sizes = f"{count(len(stack.regions), 'region')} in {len(stack.slices)} slices of {stack.parameter}"
    regions = [
        f"{r.name}{f' ({r.portrait})' * bool(r.portrait)}: {r.sentence or 'its portrait differs between the slices'}"
        for r in stack.regions
    ]
    return [
        headline(stack.model, sizes, stack.window, [stack.parameter]),
        table(
            [stack.parameter, "unresolved", "regions, by share of the window"], [_row(stack, s) for s in stack.slices]
        ),
        "\n".join(wrapped(line, "  ", "    ") for line in regions),
    ]
