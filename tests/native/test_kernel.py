import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import bifwork
from bifwork.native import kernel

SCRIPT = """
import sys, numpy, bifwork
from bifwork.simulation.integrator import rates_at
from bifwork.steady_states.system import System
print(rates_at(System(bifwork.Model({"x": "x^2 + 1"})), numpy.array([[3.0]]))[0, 0], "numba" in sys.modules)
"""


def run_with_cache(folder):
    environment = os.environ | {"BIFWORK_CACHE": str(folder)}
    return subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True).stdout


def test_a_kernel_is_compiled_once_and_again_if_its_file_is_damaged(tmp_path):
    assert run_with_cache(tmp_path) == "10.0 True\n"
    assert run_with_cache(tmp_path) == "10.0 False\n"
    (stored,) = tmp_path.glob("*/*")
    stored.write_bytes(stored.read_bytes()[:-50])
    assert run_with_cache(tmp_path) == "10.0 True\n"


def test_it_runs_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    assert run_with_cache(tmp_path / "file" / "cache") == "10.0 True\n"


def test_the_cache_is_keyed_on_every_file_with_compiled_code():
    package = Path(bifwork.__file__).parent
    marks = "\n@kernel\n", "\n@helper\n", "\n@helper\n"
    compiled = {path for path in package.rglob("*.py") if any(m in path.read_text("utf-8") for m in marks)}
    assert compiled and compiled <= {path for pattern in kernel.SOURCES for path in package.glob(pattern)}


class Pair(NamedTuple):
    values: np.ndarray
    shift: float


@kernel.kernel
def shifted_ends(pair, times):
    for k in range(len(pair.values)):
        pair.values[k] += times * pair.shift
    return len(pair.values), int(pair.values[0]), int(pair.values[len(pair.values) - 1])


def test_arguments_of_other_types_get_code_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "_cache_folder", lambda: tmp_path)
    floats, whole = np.array([0.5, 1.0, 7.5]), np.array([10, 2**40])
    assert shifted_ends(Pair(floats, 1), np.int64(2)) == (3, 2, 9)
    assert shifted_ends(Pair(floats, 0.25), 2) == (3, 3, 10)  # not cut to a whole number
    assert shifted_ends(Pair(whole, -3), 1) == (2, 7, 2**40 - 3)  # not read as doubles
    assert floats.tolist() == [3, 3.5, 10]
    for unfit in (floats[::2], 1), (floats, "1"):
        with pytest.raises(TypeError):
            shifted_ends(Pair(*unfit), 1)
