"""Time and peak memory of whole commands: the first, which compiles the kernels, and later ones."""

import random
import statistics
from collections.abc import Iterator
from pathlib import Path

from measure import BIFWORK, MODELS, peak_megabytes

JOBS = {
    "diagram --no-cycles": ["diagram", MODELS / "predator_prey.toml", "--vary=b=0.05:4", "--no-cycles", "--json"],
    "Hodgkin-Huxley": ["diagram", MODELS / "hodgkin_huxley.toml", "--vary=I=0:200", "--mark=I=50", "--json"],
    "Bazykin": ["diagram", MODELS / "bazykin.toml", "--vary=a=0.01:0.98", "--vary=d=0.0005:3", "--json"],
    "atlas": ["atlas", "amensalism-harvest", "--vary=alpha=0.1:8", "--vary=delta=0.1:5", "-o", "atlas"]
    + ["--set=beta=1.2", "--set=gamma=0.8"],
    "100,000 points": ["regime", "amensalism-harvest", "--points", "points.csv", "--json"],
}


def report(root: Path) -> Iterator[str]:
    chance = random.Random(0)
    rows = (",".join(f"{chance.uniform(0.1, top):.4g}" for top in (8, 3, 2, 6)) for _ in range(100_000))
    (root / "points.csv").write_text("\n".join(["alpha,beta,gamma,delta", *rows]))
    for number, (job, arguments) in enumerate(JOBS.items()):
        command, cache = [*BIFWORK, *map(str, arguments)], str(root / f"cache{number}")
        first, *later = (peak_megabytes(command, root, BIFWORK_CACHE=cache) for _ in range(4))
        seconds, megabytes = statistics.median(run[0] for run in later), max(run[1] for run in later)
        yield f"{job:20} first {first[0]:5.1f} s, {first[1]:.0f} MB;  later {seconds:4.1f} s, {megabytes:.0f} MB"
