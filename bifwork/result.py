"""What every answer can do: print, draw, convert and save itself."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Raised only together with a migration from every earlier version.
FORMAT_VERSION = 1


class Unfinished(NamedTuple):
    """`what` an analysis did not get done, and `where`."""

    what: str
    where: str


class Printable:
    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def __repr__(self) -> str:
        from bifwork.render.text.results import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from bifwork.render.notebook import as_html

        return as_html(self)


def save_model(model: Any, path: str | PathLike[str]) -> None:
    from bifwork.render.model_files import write_model

    write_model(model, path)


def as_latex(classification: Any) -> str:
    from bifwork.render.text.classification_latex import document

    return document(classification)


class Result(Printable):
    """An answer. `warnings` says what could not be settled."""

    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The answer as strict JSON data, with its format version."""
        header = {"format": f"bifwork-{type(self).__name__.lower()}", "format_version": FORMAT_VERSION}
        return header | self._content() | {"warnings": list(self.warnings)}

    def _content(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_pandas(self, *, orbits: bool = False) -> Any:
        """The table that `save` writes to a .csv file, as a pandas DataFrame. Its `attrs` hold the warnings."""
        from bifwork.render.tables.frames import as_frame

        return as_frame(self, orbits)

    def plot(self, ax: Axes | Iterable[Axes] | None = None, **options: Any) -> Axes:
        """Draw on `ax`, or on a new pyplot figure, and return the axes.

        A diagram in one parameter has a panel for each of its `states`, and with `period=True` one for the period
        of its cycles. It takes as many axes, and returns the first. `log` names the axes that are logarithmic.
        """
        from bifwork.render.figures.draw import draw

        return draw(self, ax, **options)

    def save(self, path: str | PathLike[str], *, orbits: bool = False, **options: Any) -> None:
        """Write a .png, .svg, .pdf, .csv or .json file, whole or not at all. `options` are those of `plot`.

        With `orbits`, a diagram writes the time course of each of its cycles to a .csv file instead.
        """
        from bifwork.render.files import save, save_orbits

        if orbits:
            save_orbits(self, path)
        else:
            save(self, path, **options)
