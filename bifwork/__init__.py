"""Bifurcation diagrams, regimes and atlases from the equations alone.

The names listed here, and what they return, are the public interface. The subpackages are not.
"""

# The names are imported at their first use, so that the command can take charge of Ctrl-C before anything slow.
TYPE_CHECKING = False
if TYPE_CHECKING:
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

_HOMES = {
    "Catalogue": "regions.catalogues.catalogue",
    "ComputationError": "errors",
    "InputError": "errors",
    "Model": "model.model",
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'bifwork' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"bifwork.{_HOMES.get(name, 'api')}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})
