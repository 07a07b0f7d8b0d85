"""The phase space at one value of a diagram's parameter."""

from collections.abc import Iterable

from bifwork.arrays import Floats
from bifwork.continuation.scaling import NEARLY_CONVERGED
from bifwork.phase_space.frame import Frame
from bifwork.steady_states.classify import classify
from bifwork.steady_states.system import System


def frame_of(system: System, equilibria: Iterable[Floats]) -> Frame:
    """Newton's method has reached these states."""
    return Frame.around(system, [classify(system, state, NEARLY_CONVERGED * abs(state)) for state in equilibria])
