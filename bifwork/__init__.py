"""Bifurcation diagrams, regimes and atlases from the equations alone.

The names listed here, and what they return, are the public interface. The subpackages are not.
"""

from bifwork.api import (
    atlas,
    audit,
    branch,
    catalogue_names,
    classify,
    diagram,
    equilibria,
    load,
    load_atlas,
    portrait,
    regime,
    simulate,
)
from bifwork.errors import ComputationError, InputError
from bifwork.model.model import Model
from bifwork.regions.catalogues.catalogue import Catalogue

__all__ = [
    "Catalogue",
    "ComputationError",
    "InputError",
    "Model",
    "atlas",
    "audit",
    "branch",
    "catalogue_names",
    "classify",
    "diagram",
    "equilibria",
    "load",
    "load_atlas",
    "portrait",
    "regime",
    "simulate",
]
