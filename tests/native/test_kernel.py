import os
import subprocess
import sys
from functools import singledispatch
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pytest

from bifwork.native import fingerprint, kernel

SCRIPT = """
import sys, numpy, bifwork
from bifwork.simulation.integrator import rates_at
from bifwork.steady_states.system import System
print(rates_at(System(bifwork.Model({"x": "x^2 + 1"})), numpy.array([[3.0]]))[0, 0], "numba" in sys.modules)
"""


def run_with_cache(folder, script=SCRIPT, **settings):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"BIFWORK_CACHE": str(folder)} | settings
    done = subprocess.run([sys.executable, "-B", "-c", script], env=environment, capture_output=True, text=True)
    return done.stdout or done.stderr


def test_a_kernel_is_compiled_once_and_again_if_its_file_is_damaged(tmp_path):
    assert run_with_cache(tmp_path) == "10.0 True\n"
    assert run_with_cache(tmp_path) == "10.0 False\n"
    (stored,) = tmp_path.glob("*/*")
    stored.write_bytes(stored.read_bytes()[:-50])
    assert run_with_cache(tmp_path) == "10.0 True\n"


def test_with_nowhere_to_cache_it_runs_and_warns_once(tmp_path):
    (tmp_path / "file").touch()
    second = "from bifwork.native.kernel import kernel\n@kernel\ndef same(n): return n\nprint(same(7))"
    script = f"import sys; sys.stderr = sys.stdout{SCRIPT}{second}"
    warning, *answers = run_with_cache(folder := tmp_path / "file" / "cache", script).splitlines()
    assert answers == ["10.0 True", "7"]
    assert warning.startswith(f"warning: the kernel cache {folder} cannot be written") and "BIFWORK_CACHE" in warning


def test_other_settings_of_numba_get_code_of_their_own(tmp_path):
    assert run_with_cache(tmp_path, NUMBA_BOUNDSCHECK="1") == "10.0 True\n"
    assert run_with_cache(tmp_path) == "10.0 True\n"
    assert run_with_cache(tmp_path, NUMBA_BOUNDSCHECK="1") == "10.0 False\n"


def test_another_version_of_numba_gets_code_of_its_own(monkeypatch):
    assert version("numba").encode() in fingerprint.numba_version()
    before = fingerprint.compiler_digest()
    monkeypatch.setattr(fingerprint, "numba_version", lambda: b"0.1")
    assert fingerprint.compiler_digest() != before


@pytest.mark.parametrize("prelude", ["", "import numba; numba.njit(lambda: 1)()"])
def test_kernels_are_compiled_even_where_numba_is_switched_off(tmp_path, prelude):
    script = """
import bifwork
print([point.kind for point in bifwork.diagram(bifwork.Model({"x": "a - x^2"}, {"a": 1}), {"a": (-1, 1)}).points])
"""
    assert run_with_cache(tmp_path, prelude + script, NUMBA_DISABLE_JIT="1") == "['fold']\n"


ELSEWHERE = """
import enum, numpy
from bifwork.native.kernel import helper
NUMBER, TABLE, DOTTED = {}, numpy.array([0, {}]), {}
Level = enum.IntEnum("Level", dict(LOW={}))
@helper
def hidden():
    return {}
"""
USER = """
import elsewhere
from elsewhere import NUMBER, TABLE, Level, hidden
from bifwork.native.kernel import kernel
@kernel
def digits(last):
    return (((NUMBER * 10 + TABLE[1]) * 10 + elsewhere.DOTTED) * 10 + Level.LOW.value) * 10 + hidden()
print(digits(0))
"""


def test_a_change_to_what_a_kernel_imports_from_any_file_is_compiled_in(tmp_path):
    for digits in ("11111", "21111", "22111", "22211", "22221", "22222"):
        (tmp_path / "elsewhere.py").write_text(ELSEWHERE.format(*digits))
        assert run_with_cache(tmp_path, USER, PYTHONPATH=str(tmp_path)) == f"{digits}\n"


BEYOND = """
import numpy
from bifwork.native.kernel import helper, kernel
@helper
def entry(values, index):
    return values[index]
@kernel
def read(values, index):
    return entry(values, index)
for index in (2, 3, -1):
    try:
        print(read(numpy.arange(3), index))
    except IndexError as error:
        print(str(error).split(",")[0])
"""


def test_with_bounds_checks_an_index_beyond_either_end_is_an_error(tmp_path):
    assert run_with_cache(tmp_path, BEYOND, NUMBA_BOUNDSCHECK="1") == "2\nread\nread\n"


LAST = -1


def from_the_end(values):
    return values[0, -1]


def by_a_constant(values):
    return values[LAST, 0]


def all_but_the_last(values):
    return len(values[:-1])


@kernel.helper
def raising(values):
    raise ValueError


def through_a_helper(values):
    raising(values)


def asserting(values):
    assert len(values)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (from_the_end, r"in from_the_end: .* from the end, as `values\[0, -1\]`"),
        (by_a_constant, "from the end"),
        (all_but_the_last, "from the end"),
        (through_a_helper, r"test_kernel.py, line \d+, in raising: a kernel cannot `raise`"),
        (asserting, "cannot `assert`"),
    ],
)
def test_what_would_not_run_as_in_python_is_refused(function, message):
    with pytest.raises(TypeError, match=message):
        kernel.kernel(function)(np.zeros((2, 2), int))


class Pair(NamedTuple):
    values: np.ndarray
    shift: float


@kernel.kernel
def shifted_ends(pair, times):
    for k in range(len(pair.values)):
        pair.values[k] += times * pair.shift
    return len(pair.values), int(pair.values[0]), int(pair.values[len(pair.values) - 1])


def test_arguments_of_other_types_get_code_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setenv("BIFWORK_CACHE", str(tmp_path))
    floats, whole = np.array([0.5, 1.0, 7.5]), np.array([10, 2**40])
    assert shifted_ends(Pair(floats, 1), np.int64(2)) == (3, 2, 9)
    assert shifted_ends(Pair(floats, 0.25), 2) == (3, 3, 10)  # not cut to a whole number
    assert shifted_ends(Pair(whole, -3), 1) == (2, 7, 2**40 - 3)  # not read as doubles
    assert floats.tolist() == [3, 3.5, 10]
    for unfit in (floats[::2], 1), (floats, "1"):
        with pytest.raises(TypeError):
            shifted_ends(Pair(*unfit), 1)


class Span(NamedTuple):
    low: int
    high: int


class Swapped(NamedTuple):
    high: int
    low: int


class Sum(NamedTuple):
    low: int
    high: int


@singledispatch
@kernel.helper
def measure(pair):
    return pair.high - pair.low


@measure.register(Sum)
@kernel.helper
def _(pair):
    return pair.high + pair.low


def measured(pair, pairs):
    return measure(pair), pairs[0].low


def test_classes_of_one_layout_are_told_apart_in_memory_and_on_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("BIFWORK_CACHE", str(tmp_path))
    for run in kernel.kernel(measured), kernel.kernel(measured):  # the second finds the first one's files
        assert run(Span(1, 5), (Span(1, 5),)) == (4, 1)
        assert run(Swapped(1, 5), (Span(1, 5),)) == (-4, 1)
        assert run(Sum(1, 5), (Span(1, 5),)) == (6, 1)
        assert run(Span(1, 5), (Swapped(1, 5),)) == (4, 5)
        assert len(list(tmp_path.glob("*/*"))) == 4
