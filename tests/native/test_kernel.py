import os
import subprocess
import sys
from pathlib import Path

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
