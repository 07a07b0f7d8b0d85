from functools import cache
from pathlib import Path

import pytest

import bifwork

MODELS = Path(__file__).with_name("models")


@cache
def _classified(name):
    """From the bare equations: nothing that a catalogue states is passed on."""
    path = MODELS / f"{name}.toml"
    if path.exists():
        return bifwork.classify(path)
    tables = bifwork.Model.to_dict(bifwork.load(name))
    return bifwork.classify(bifwork.Model(**tables))


@pytest.fixture(scope="session")
def classified():
    return _classified


@pytest.fixture(scope="session")
def populations():
    """A model whose states are not negative, and whose parameters are 1."""

    def make(equations, parameters, **tables):
        domain = dict.fromkeys(equations, (0, "inf")) | tables.pop("domain", {})
        return bifwork.Model(equations, dict.fromkeys(parameters.split(), 1), domain=domain, **tables)

    return make
