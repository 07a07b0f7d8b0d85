"""Colours, names and legends that all figures share."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from colorsys import hls_to_rgb
from itertools import count
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from bifwork.model.numbers import spell_values
from bifwork.render.text.layout import legible

# Okabe and Ito's palette, which colour-blind readers can tell apart. No meaning rests on colour alone.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
INK, GREY = "#1A1A1A", "#B4B4B4"
# Paul Tol's light scheme, made to lie behind black text.
FILLS = ("#77AADD", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#EE8866", "#BBCC33", "#DDDDDD", "#AAAA00")

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_CYCLE, _CONNECTION, _FAINT = "#00417A", "#9A1B00", "#555555"
# A boundary's name, colour, width and dashes. The colour tells only the family: no two have the same width and dashes.
_BOUNDARIES: dict[str, tuple[str, str, float, tuple[float, ...]]] = {
    "fold": ("fold", INK, 1.3, ()),
    "transcritical": ("transcritical", INK, 1.3, (5, 2)),
    "pitchfork": ("pitchfork", INK, 1.3, (11, 2.5)),
    "branch-point": ("branch point", INK, 1.3, (5, 1.2, 5, 4)),
    "border-collision": ("border collision", INK, 2.4, (1, 0.7)),
    "non-smooth": ("non-smooth", INK, 2.4, (1, 0.7, 1, 2.5)),
    "hopf": ("Hopf", _CYCLE, 1.3, (6, 1.5, 1.5, 1.5)),
    "neimark-sacker": ("Neimark–Sacker", _CYCLE, 2.2, (4, 1, 1, 1)),
    "flip": ("flip", _CYCLE, 2.2, (3, 1.5)),
    "period-doubling": ("period doubling", _CYCLE, 1.3, (7, 1.5, 3, 1.5)),
    "torus": ("torus", _CYCLE, 1.3, (3, 1.2, 1, 1.2, 1, 1.2, 1, 1.2)),
    "cycle-fold": ("fold of cycles", _CYCLE, 2.2, ()),
    "homoclinic": ("homoclinic", _CONNECTION, 1.3, (2.5, 1.2)),
    "heteroclinic": ("heteroclinic", _CONNECTION, 1.3, (9, 1.5, 1, 1.5, 1, 1.5)),
    "snic": ("fold on a cycle (SNIC)", _CONNECTION, 2.2, (6, 1)),
    "stochastic": ("stochastic", INK, 2.2, (7, 1, 1, 1)),
    "leaves-domain": ("leaves the domain", _FAINT, 0.7, ()),
    "none": ("no change", INK, 1.3, (1, 2)),
    "unknown": ("unidentified", _FAINT, 2.4, (1, 2)),
}


def _letter(word: str) -> str:
    if word.lower() not in _GREEK.split() or word[1:] != word[1:].lower():
        return word
    case = "CAPITAL" if word[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}")


def with_greek(formula: str) -> str:
    return re.sub(r"(?<![^\W\d])[A-Za-z]+(?![^\W\d_])", lambda word: _letter(word[0]), formula)


def symbol(name: str) -> str:
    """A name as a paper would set it: Greek letters, and trailing digits or _parts as subscripts."""
    parts = re.fullmatch(r"([A-Za-zΑ-ω]+)(?:_?([0-9]+[a-z]?)|_([A-Za-z0-9]+))?", name)
    if not parts or (len(base := _letter(parts[1])) > 2 and not (parts[2] or parts[3])):
        return plain_text(name)
    index = parts[2] or parts[3]
    base = base if len(base) == 1 else rf"\mathrm{{{base}}}"
    return f"${base}_\\mathrm{{{index}}}$" if index else f"${base}$"


def region_symbol(name: str) -> str:
    """Like `symbol`, but a name with no subscript, such as I, stays upright."""
    return text if "_" in (text := symbol(name)) else plain_text(name)


def plain_text(text: str) -> str:
    """A user's words, kept from being read as mathematics."""
    return legible(text).replace("$", r"\$")


def label_text(label: str) -> str:
    """A boundary's. An equation in the language of model files is set as a paper has it."""
    if label.isascii() and " = " in label:
        label = re.sub(r"(?<=[\w)])\*(?=[\w(])", " ", with_greek(label)).replace(" - ", " − ")
        label = re.sub(r"\^([23])\b(?!\.)", lambda power: "²³"[int(power[1]) - 2], label)
    return plain_text(label)


def values_text(values: Mapping[str, Any], most: int = 6) -> str:
    if len(values) > most:
        return ""
    return ",  ".join(spell_values({symbol(key): value}, 5) for key, value in values.items())


def boundary_line(kind: str) -> tuple[str, float, tuple[float, ...]]:
    """The colour, the width in points, and the dashes in widths."""
    return _BOUNDARIES.get(kind, _BOUNDARIES["unknown"])[1:]


def boundary_style(kind: str) -> dict[str, Any]:
    colour, width, dashes = boundary_line(kind)
    return {"color": colour, "linestyle": (0, dashes) if dashes else "-", "linewidth": width}


def boundary_name(kind: str) -> str:
    return _BOUNDARIES[kind][0] if kind in _BOUNDARIES else kind


def fills() -> Iterator[str]:
    """`FILLS`, and then further pale colours without end, each far in hue from the last."""
    yield from FILLS
    for k in count():
        yield to_hex(hls_to_rgb((0.75 + 0.382 * k) % 1, (0.78, 0.9, 0.68)[k % 3], 0.55))


def key(label: str, **style: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=label, **style)


def legend_below(ax: Axes, handles: Sequence[Any], columns: int = 3, **options: Any) -> None:
    from matplotlib.transforms import offset_copy

    if handles:
        anchor = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-34, units="points")
        labels = options.pop("labels", None) or [handle.get_label() for handle in handles]
        ax.legend(
            handles=handles,
            labels=[re.sub("^_", " _", label) for label in labels],  # or the entry is left out
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=anchor,
            ncols=columns,
            frameon=False,
            fontsize=8,
            handlelength=2.6,
            columnspacing=1.2,
            **options,
        )
