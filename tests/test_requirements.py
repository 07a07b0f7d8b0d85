"""What pip may choose on each platform."""

import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


def admits(name, release, system, machine):
    platform = {"sys_platform": system, "platform_machine": machine}
    own = [one for one in map(Requirement, PROJECT["dependencies"]) if one.name == name]
    return all(release in one.specifier for one in own if not one.marker or one.marker.evaluate(platform))


@pytest.mark.parametrize(
    ("name", "last_wheel", "source_only", "platform"),
    [
        ("llvmlite", "0.45.1", "0.46.0", ("darwin", "x86_64")),
        ("numba", "0.62.1", "0.63.0", ("darwin", "x86_64")),
        ("z3-solver", "4.15.4.0", "4.15.8.0", ("linux", "aarch64")),
    ],
)
def test_a_release_without_a_wheel_is_ruled_out_only_where_it_has_none(name, last_wheel, source_only, platform):
    assert admits(name, last_wheel, *platform) and not admits(name, source_only, *platform)
    assert admits(name, source_only, "linux", "x86_64") and admits(name, source_only, "darwin", "arm64")


@pytest.mark.parametrize("name", ["llvmlite", "numba"])
def test_the_compiler_is_capped(name):
    assert admits(name, version(name), "linux", "x86_64") and not admits(name, "0.999", "linux", "x86_64")
