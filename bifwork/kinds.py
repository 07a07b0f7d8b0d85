"""The kinds of branch and of special point, and the reasons for which a branch ends. Each class is its own table.

Results hold the plain values, which are part of the public interface.
"""

from enum import Enum, StrEnum, auto
from typing import Self


class Kind(StrEnum):
    """A point of codimension one is also a kind of curve in two parameters."""

    label: str  # of its points, before their number; empty if none is listed
    codimension: int
    words: str  # in a legend
    coefficient: str  # which one of the normal form is reported, in words

    def __new__(cls, value: str, label: str = "", codimension: int = 0, words: str = "", coefficient: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label
        member.codimension = codimension
        member.words = words or value
        member.coefficient = coefficient
        return member

    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"

    FOLD = "fold", "F", 1, "fold", "quadratic"
    TRANSCRITICAL = "transcritical", "T", 1, "transcritical", "quadratic"
    PITCHFORK = "pitchfork", "P", 1, "pitchfork", "cubic"
    BRANCH_POINT = "branch-point", "BP", 1, "branch point"
    HOPF = "hopf", "H", 1, "Hopf", "Lyapunov"
    BORDER_COLLISION = "border-collision", "BC", 1, "border collision"
    FLIP = "flip", "FL", 1, "flip", "cubic"
    NEIMARK_SACKER = "neimark-sacker", "NS", 1, "Neimark–Sacker", "Lyapunov"
    CYCLE_FOLD = "cycle-fold", "CF", 1, "cycle fold"
    PERIOD_DOUBLING = "period-doubling", "PD", 1, "period doubling"
    TORUS = "torus", "TR", 1, "torus"
    HOMOCLINIC = "homoclinic", "HC", 1, "homoclinic"
    HETEROCLINIC = "heteroclinic", "HT", 1, "heteroclinic"
    SNIC = "snic", "SN", 1, "SNIC"

    CUSP = "cusp", "CP", 2, "cusp", "cubic"
    BOGDANOV_TAKENS = "bogdanov-takens", "BT", 2, "Bogdanov–Takens"
    BAUTIN = "bautin", "GH", 2, "Bautin", "second Lyapunov"
    ZERO_HOPF = "zero-hopf", "ZH", 2, "zero–Hopf"
    DOUBLE_HOPF = "double-hopf", "HH", 2, "double Hopf"

    MARK = "mark", "M"

    # Changes of stability that become warnings: no crossing was found, or there were too many to locate.
    UNEXPLAINED = "unexplained"
    SKIPPED = "skipped"


BRANCH_POINTS = (Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.BRANCH_POINT)  # where two branches cross
CONNECTIONS = (Kind.HOMOCLINIC, Kind.HETEROCLINIC)


class Setting(Enum):
    """What has been followed. A few reasons for an end are worded to suit it."""

    RANGE = auto()  # anything in one parameter
    CURVE_OF_EQUILIBRIA = auto()
    CURVE_OF_CYCLES = auto()
    CURVE_OF_CONNECTIONS = auto()


class EndReason(StrEnum):
    """A branch that ends at a special point has the value of that point's `Kind` for its reason."""

    def __new__(cls, value: str, explanation: str = "", *reworded: tuple[Setting, str]) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member._explanations = dict.fromkeys(Setting, explanation) | dict(reworded)
        return member

    _explanations: dict[Setting, str]

    def explanation(self, setting: Setting) -> str:
        return self._explanations[setting]

    # The engine has met a stop condition. Its problem says what that means before any result is made.
    STOPPED = "stopped"

    WINDOW = (
        "window",
        "it reaches the edge of the window",
        (Setting.RANGE, "it reaches the end of the parameter range"),
    )
    DOMAIN = "domain", "it leaves the domain"
    CLOSED = "closed", "it is a closed loop"
    SWITCH = "switch", "it meets a kink or a jump of the equations"
    JOINS = "joins", "it runs into another branch"
    UNBOUNDED = "unbounded", "a state grows without bound"
    START = "start", "it was started here, in one direction only"
    UNDEFINED = "undefined", "the equations are undefined beyond this point"

    FLIP = "flip", "it meets the orbit of half its period"
    RESONANCE = "resonance", "its pair of multipliers turns real"
    ZERO_FREQUENCY = (
        "zero-frequency",
        "the frequency falls to zero, at a double zero eigenvalue that is no Bogdanov-Takens point",
    )
    BOGDANOV_TAKENS = (
        "bogdanov-takens",
        "its orbits shrink to a Bogdanov-Takens point",
        (Setting.CURVE_OF_EQUILIBRIA, "the frequency falls to zero at a Bogdanov-Takens point"),
    )
    SHRINKS = (
        "shrinks",
        "it shrinks to a point that is not a listed bifurcation",
        (
            Setting.CURVE_OF_EQUILIBRIA,
            "its orbit shrinks to one of a shorter period, as at the tip of a resonance tongue",
        ),
    )
    HOPF = "hopf", "it shrinks to a Hopf point"
    BORDER_COLLISION = "border-collision", "it shrinks to an equilibrium that meets a kink or a jump"
    BAUTIN = "bautin", "its cycles shrink to a Bautin point"
    ZERO_HOPF = "zero-hopf", "its orbits shrink to a zero-Hopf point"
    DOUBLE_HOPF = "double-hopf", "its cycles shrink to a double Hopf point"
    PERIOD_DOUBLING = "period-doubling", "it meets the family of half its period"
    BRANCH_POINT = "branch-point", "it meets another family"
    HOMOCLINIC = "homoclinic", "its period grows without bound at a loop through a saddle"
    HETEROCLINIC = (
        "heteroclinic",
        "its period grows without bound at a loop through several saddles",
        (Setting.CURVE_OF_CONNECTIONS, "its orbit runs into a further saddle, and breaks in two"),
    )
    SNIC = "snic", "its period grows without bound at a saddle-node on the cycle"
    SADDLE_NODE = "saddle-node", "its saddle meets another equilibrium"

    STALLED = "stalled", "no step, however short, converges; the equations may be singular here"
    STEP_LIMIT = (
        "step-limit",
        "the number of steps ran out; narrow the range or the domain, or allow longer or more steps",
    )
    PERIOD_LIMIT = (
        "period-limit",
        "its period has grown ten-million-fold, and no equilibrium was found that it tends to",
        (Setting.CURVE_OF_CYCLES, "its period has grown a thousandfold, and no equilibrium was found that it tends to"),
    )
    MESH_LIMIT = "mesh-limit", "it needs more intervals or more memory than are allowed"
    RETRACES = "retraces", "it has slipped onto a part of itself that runs close by"


# These leave a branch unfinished.
FAILURES = (EndReason.STALLED, EndReason.STEP_LIMIT, EndReason.PERIOD_LIMIT, EndReason.MESH_LIMIT, EndReason.RETRACES)
