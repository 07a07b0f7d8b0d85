"""The equilibria of a model of any size. The sparse methods are imported only if they are needed."""

from bifwork.model.expression import substitute
from bifwork.model.model import Model, right_sides
from bifwork.model.totals import find_totals
from bifwork.steady_states.find import equilibria_of
from bifwork.steady_states.results import Equilibria
from bifwork.steady_states.system import System

MOST_DENSE = 300  # states


def _is_sparse(model: Model) -> bool:
    """Maps and conserved totals are known to the dense methods only."""
    if model.time != "continuous" or len(model.states) <= MOST_DENSE:
        return False
    return not find_totals(substitute(right_sides(model), model.parameters), model.states)


def find_equilibria(model: Model) -> Equilibria:
    if _is_sparse(model):
        from bifwork.steady_states.sparse.equilibria import sparse_equilibria

        return sparse_equilibria(model)
    return equilibria_of(System(model))
