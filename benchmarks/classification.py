"""CPU time and peak memory of whole `classify` commands, the solver's process included."""

import json
import resource
import statistics
from collections.abc import Iterator
from pathlib import Path

from measure import BIFWORK, peak_megabytes

import bifwork

ROUNDS = 3
POPULATIONS = {
    "Bazykin": ({"x": "x - x*y/(1 + a*x) - e*x^2", "y": "-g*y + x*y/(1 + a*x) - d*y^2"}, "a e g d"),
    "SIR with treatment": ({"S": "A - d*S - b*S*I", "I": "b*S*I - (d + g)*I - r*I/(1 + a*I)"}, "A d b g r a"),
    "intraguild predation": (
        {"x": "x*(r - x - y - z)", "y": "y*(a*x - m - c*z)", "z": "z*(b*x + e*y - n)"},
        "r a m c b e n",
    ),
    "a food chain with saturation": (
        {
            "x": "x*(1 - x) - a1*x*y/(1 + b1*x)",
            "y": "a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y",
            "z": "a2*y*z/(1 + b2*y) - d2*z",
        },
        "a1 b1 a2 b2 d1 d2",
    ),
}
SHIPPED = ("rosenzweig-macarthur", "amensalism-harvest", "allee-competition", "leslie-gower-refuge")


def _cpu_and_memory(command: list[str], folder: Path) -> tuple[float, float]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    _, megabytes = peak_megabytes(command, folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, megabytes


def report(root: Path) -> Iterator[str]:
    sources = {name: name for name in SHIPPED}
    for number, (name, (equations, parameters)) in enumerate(POPULATIONS.items()):
        model = bifwork.Model(
            equations, dict.fromkeys(parameters.split(), 1), domain=dict.fromkeys(equations, (0, "inf"))
        )
        sources[name] = f"model{number}.toml"
        model.save(root / sources[name])
    for name, source in sources.items():
        runs = [_cpu_and_memory([*BIFWORK, "classify", source, "-o", "answer.json"], root) for _ in range(ROUNDS)]
        answer = json.loads((root / "answer.json").read_text("utf-8"))
        size = f"{len(answer['free'])} free, {len(answer['regions'])} regions, {answer['samples']} samples"
        seconds, megabytes = statistics.median(run[0] for run in runs), max(run[1] for run in runs)
        yield f"{name:30} {size}, proved {answer['proved']}: {seconds:.1f} s, {megabytes:.0f} MB"
