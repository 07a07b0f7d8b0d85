"""Measure bifwork's speed and memory. The comparisons with AUTO-07p need Debian's auto-07p and gfortran."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import atlas
import basins
import classification
import curves
import cycles
import ensembles
import equilibria
import identifier
import large
import mesh
import sizes
import whole_runs

import bifwork

JOBS = {
    "equilibria": equilibria,
    "cycles": cycles,
    "curves": curves,
    "large": large,
    "mesh": mesh,
    "basins": basins,
    "ensembles": ensembles,
    "identifier": identifier,
    "atlas": atlas,
    "classification": classification,
    "whole-runs": whole_runs,
    "sizes": sizes,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; by default all")
    chosen = parser.parse_args().jobs or list(JOBS)
    if unknown := [job for job in chosen if job not in JOBS]:
        parser.error(f"unknown job '{unknown[0]}'; known: {', '.join(JOBS)}")
    compileall.compile_dir(Path(bifwork.__file__).parent, quiet=1)  # as an installer does
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for job in chosen:
        print(f"\n{JOBS[job].__doc__}")
        with tempfile.TemporaryDirectory() as folder:
            for line in JOBS[job].report(Path(folder)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
