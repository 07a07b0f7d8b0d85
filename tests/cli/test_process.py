"""The command as a process: its streams and its signals."""

import os
import signal
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import pytest

import bifwork

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and file descriptors")


def run(*arguments, stdout=subprocess.PIPE, start=None, **environment):
    command = [sys.executable, "-m", "bifwork", *arguments]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, preexec_fn=start, env=os.environ | environment
    )


@pytest.mark.parametrize(
    ("encoding", "equation", "known"),
    [("cp1252", r"alpha - Lambda*x + é*\u0436", "alpha, Lambda"), ("utf-8", "α - Λ*x + é*ж", "α, Λ")],
)
def test_a_letter_that_the_console_lacks_is_spelled(tmp_path, encoding, equation, known):
    text = '[equations]\nx = "α - Λ*x + é*ж"\n[parameters]\n"α" = 1\n"Λ" = 1\n"é" = 1\n"ж" = 1'
    (path := tmp_path / "m.toml").write_text(text, "utf-8")
    assert equation in run("show", path, PYTHONIOENCODING=encoding).stdout.decode(encoding)
    assert known in run("show", path, "--set", "other=1", PYTHONIOENCODING=encoding).stderr.decode(encoding)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("line", ["--help", "list", "equilibria amensalism --json"])
def test_a_full_standard_output_gets_one_message(line, unbuffered):
    with Path("/dev/full").open("wb") as full:
        done = run(*line.split(), stdout=full, PYTHONUNBUFFERED=unbuffered)
    assert (done.returncode, done.stderr) == (
        2,
        b"error: standard output: cannot be written: No space left on device\n",
    )


@posix
def test_a_closed_standard_output_gets_one_message():
    done = run("list", start=partial(os.close, 1))
    assert (done.returncode, done.stderr) == (2, b"error: standard output: cannot be written: it is closed\n")


@posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_has_left_gets_none(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    done = run("list", stdout=writing, PYTHONUNBUFFERED=unbuffered)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


INTERRUPTED = """
import importlib, signal, sys

entry, module, manner = sys.argv[1:]

class Doomed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Finder:
    def find_spec(self, name, *_):
        if name == module and manner == "in a destructor":
            Doomed()
        elif name == module:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as from a compiled module")

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
sys.argv = ["bifwork", "equilibria", "amensalism"]
getattr(importlib.import_module(entry.split(":")[0]), entry.split(":")[1])()
"""


@posix
@pytest.mark.parametrize(
    ("module", "manner"),
    [
        ("bifwork.errors", "plainly"),
        ("numpy", "plainly"),
        ("bifwork.steady_states.all_equilibria", "plainly"),
        ("bifwork.steady_states.all_equilibria", "in a destructor"),
    ],
)
def test_ctrl_c_during_an_import_ends_the_command_silently(module, manner):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    command = [sys.executable, "-c", INTERRUPTED, project["scripts"]["bifwork"], module, manner]
    done = subprocess.run(command, capture_output=True)
    assert done.returncode in (130, -signal.SIGINT) and (done.stdout, done.stderr) == (b"", b"")


def test_the_package_offers_its_names_though_it_imports_them_late():
    assert [getattr(bifwork, name).__name__ for name in bifwork.__all__] == bifwork.__all__
    assert set(bifwork.__all__) <= set(dir(bifwork)) and not hasattr(bifwork, "atlases")
