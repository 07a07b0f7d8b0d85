"""The answer of `classify`. Formulas and conditions are text, in the language of model files."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from bifwork.model.model import Model
from bifwork.model.numbers import as_floats, spell
from bifwork.phase_space.results import Summary
from bifwork.phase_space.sentence import listed
from bifwork.result import Result, Unfinished, as_latex

if TYPE_CHECKING:
    import networkx

    from bifwork.regions.catalogues.catalogue import Catalogue

ALWAYS, NEVER = "1 > 0", "1 < 0"  # as conditions
UNKNOWN = "unknown"  # in the place of the condition for a backward bifurcation
_PHRASES = {
    "fold": "{} meet and vanish",
    "transcritical": "{} pass through each other",
    "pitchfork": "{} meet in a pitchfork",
    "branch-point": "branches meet at {}",
    "hopf": "a Hopf bifurcation of {}",
    "neimark-sacker": "a Neimark-Sacker bifurcation of {}",
    "flip": "a flip of {}",
    "border-collision": "a switch is reached by {}",
    "leaves-domain": "the domain's edge is crossed by {}",
    "infinity": "infinity is reached by {}",
    "singular": "a point where the equations are undefined is reached by {}",
    "continuum": "a continuum of equilibria takes in {}",
    "unknown": "the equilibria change in a way that was not determined",
}


@dataclass(frozen=True)
class NamedEquilibrium:
    """`state` has a formula for each state. If there is a `polynomial`, they hold one of its roots, the `root`: that
    of this `order` from below, among those that give a point of the domain.

    `exists` and `stable` are conditions; None where no short one was found, or the eigenvalues do not decide.
    `has_sure_formula` if no denominator of its formulas can be zero while it exists.
    """

    name: str
    present: tuple[str, ...]
    state: dict[str, str]
    root: str | None = None
    polynomial: str | None = None
    exists: str | None = None
    stable: str | None = None
    order: int | None = None
    has_sure_formula: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "has_sure_formula"} | {
            "present": list(self.present)
        }


@dataclass(frozen=True)
class SurfaceChange:
    """What happens on a surface, or on a part of it, to these `equilibria`.

    At an invasion the first is the resident, and the `invaders` can grow from rare on the `side` that is stated.
    `backward` is the condition for the branch that comes in to lie on the other side.
    """

    kind: str
    equilibria: tuple[str, ...]
    invaders: tuple[str, ...] = ()
    side: str | None = None
    backward: str | None = None

    @property
    def sentence(self) -> str:
        if not self.invaders:
            return _PHRASES[self.kind].format(listed(self.equilibria or ["an equilibrium"]))
        resident, *others = self.equilibria
        text = f"{listed(self.invaders)} can invade {resident} on " + (
            f"the side {self.side}" if self.side else "one side"
        )
        return text + (f", and {listed(others, 'or')} passes through it" if others else "")

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"equilibria": list(self.equilibria), "invaders": list(self.invaders)}


@dataclass(frozen=True)
class Surface:
    """`equation` says where the `polynomial` is zero, solved for a parameter if that is simple.

    `ratio` names a definition that is 1 on it, and above 1 on the side of an invasion.
    """

    name: str
    polynomial: str
    equation: str
    ratio: str | None
    changes: tuple[SurfaceChange, ...]

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(change.kind for change in self.changes))

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"kinds": self.kinds, "changes": [change.to_dict() for change in self.changes]}


@dataclass(frozen=True)
class SeenPortrait:
    """A portrait that was computed at `count` of a region's points, among them the `sample`."""

    identifier: str
    sentence: str
    summary: Summary
    sample: dict[str, Fraction]
    count: int

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"sample": as_floats(self.sample)}


@dataclass(frozen=True)
class DerivedRegion:
    """`equilibria` has the type of each at the `sample`, and `unstable` the number of its unstable directions.

    Those that are `meeting` are one point, which is listed under the first name. Those that are `varying` swap their
    parts within the region. A `sample` that is not `exact` is rounded. A region is `mixed` if it holds several
    kinds of point that no condition tells apart; the counts that differ are None.
    """

    name: str
    where: str
    sentence: str
    summary: Summary
    equilibria: dict[str, str] = field(default_factory=dict)
    unstable: dict[str, int] = field(default_factory=dict)
    meeting: tuple[tuple[str, ...], ...] = ()
    varying: tuple[str, ...] = ()
    sample: dict[str, Fraction] | None = None
    exact: bool = True
    has_continuum: bool = False
    mixed: bool = False
    surfaces: tuple[str, ...] = ()
    portraits: tuple[SeenPortrait, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        is_exact = self.exact and self.sample is not None
        return {key: value for key, value in vars(self).items() if key != "exact"} | {
            "meeting": [list(names) for names in self.meeting],
            "varying": list(self.varying),
            "sample": None if self.sample is None else as_floats(self.sample),
            "exact_sample": {key: spell(value) for key, value in (self.sample or {}).items()} if is_exact else None,
            "surfaces": list(self.surfaces),
            "portraits": [portrait.to_dict() for portrait in self.portraits],
        }


@dataclass(frozen=True)
class Meeting:
    """Two open regions meet along a `surface`. The region `through` which one passes between them lies on it."""

    between: tuple[str, str]
    surface: str
    through: str

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"between": list(self.between)}


@dataclass(frozen=True)
class Scaling:
    """With new `states` and a new `time`, the `removable` parameters become 1 and the others these `combinations`."""

    removable: list[str]
    combinations: list[str]
    states: dict[str, str]
    time: str


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Result):
    """The equilibria of a model in all its `free` parameters, the surfaces where they change, and the regions between.

    It is `proved` if the open regions are all there are, and their conditions exact off a set of measure zero.
    """

    model: Model
    free: tuple[str, ...]
    assume: str
    define: dict[str, str]
    equilibria: tuple[NamedEquilibrium, ...]
    surfaces: tuple[Surface, ...]
    regions: tuple[DerivedRegion, ...] = ()
    boundary_regions: tuple[DerivedRegion, ...] = ()
    boundaries: tuple[Meeting, ...] = ()
    scaling: Scaling | None = None
    dependent: dict[str, str] = field(default_factory=dict)  # the states that conserved totals determine
    proved: bool = False
    samples: int = 0
    unfinished: tuple[Unfinished, ...] = ()
    warnings: tuple[str, ...] = ()
    _lists_every_rest: bool = False  # false if there may be singular points, sliding or a continuum

    @property
    def fixed(self) -> dict[str, Fraction]:
        return {key: value for key, value in self.model.parameters.items() if key not in self.free}

    def catalogue(self) -> Catalogue:
        """The same as a catalogue, for `regime`, `atlas` and `audit`. The parameters that were set become constants."""
        from bifwork.regions.classification.export import as_catalogue

        return as_catalogue(self, self._lists_every_rest)

    def graph(self) -> networkx.Graph:
        """The regions, with an edge of `relation` "boundary" between open neighbours, and "borders" to their sides."""
        from bifwork.regions.classification.export import as_graph

        return as_graph(self)

    def to_sympy(self) -> dict[str, Any]:
        """`assume`, and by name the `define`, `equilibria`, `surfaces` and `regions`, with definitions written out."""
        from bifwork.regions.classification.symbolic import as_sympy

        return as_sympy(self)

    def to_latex(self) -> str:
        """A document with the definitions, the theorem and its table, as `save` writes it to a .tex file."""
        return as_latex(self)

    def _content(self) -> dict[str, Any]:
        return {
            "model": self.model.to_dict(),
            "free": list(self.free),
            "fixed": as_floats(self.fixed),
            "assume": self.assume,
            "define": dict(self.define),
            "dependent": dict(self.dependent),
            "scaling": self.scaling and asdict(self.scaling),
            "equilibria": [equilibrium.to_dict() for equilibrium in self.equilibria],
            "surfaces": [surface.to_dict() for surface in self.surfaces],
            "regions": [region.to_dict() for region in self.regions],
            "boundary_regions": [region.to_dict() for region in self.boundary_regions],
            "boundaries": [meeting.to_dict() for meeting in self.boundaries],
            "proved": self.proved,
            "samples": self.samples,
            "unfinished": [entry._asdict() for entry in self.unfinished],
        }
