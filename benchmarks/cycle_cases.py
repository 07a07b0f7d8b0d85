"""The families of cycles that are measured, with their reference values and AUTO's settings for each.

AUTO's longest step lets it compute about as many cycles as bifwork does, or fewer, and it locates points
no more closely than the reference values need. It cannot tell that a period is unbounded, so it is stopped at one.
"""

from typing import Any, NamedTuple

Found = list[tuple[str, float]]  # a kind of point, with its period if it is a mark and otherwise its parameter


class Case(NamedTuple):
    name: str
    model: str
    parameters: dict[str, float]
    window: dict[str, tuple[float, float]]
    marked: list[float]
    reference: Found
    fortran: str
    constants: dict[str, Any]


_PREDATOR_PREY = Case(
    "predator-prey",
    "predator_prey",
    {},
    {"b": (0.09, 1)},
    [0.1, 0.2, 0.3, 0.5],
    [("mark", 27.070077181), ("mark", 64.724439616), ("mark", 134.55392552), ("mark", 497.40795791)],
    "predator_prey",
    {"DSMAX": 0.3, "EPSS": 1e-8},
)
CASES = [
    _PREDATOR_PREY,
    _PREDATOR_PREY._replace(
        name="the same, AUTO in logarithms", fortran="predator_prey_logarithms", constants={"DSMAX": 1.0, "EPSS": 1e-8}
    ),
    Case(
        "Hodgkin-Huxley",
        "hodgkin_huxley",
        {},
        {"I": (0, 200)},
        [50],
        [
            ("cycle-fold", 7.8423471202),
            ("cycle-fold", 7.9177854943),
            ("cycle-fold", 6.2603212745),
            ("period-doubling", 7.8453373978),
            ("period-doubling", 7.9177776757),
            ("mark", 8.5443804113),
        ],
        "hodgkin_huxley",
        {"DSMAX": 3.0, "RL1": 154.5},  # or it would pass through the second Hopf point, and come back
    ),
    Case(
        "Morris-Lecar, SNIC",
        "morris_lecar",
        {"phi": 0.067},
        {"I": (-30, 300)},
        [],
        [("cycle-fold", 115.94872149)],  # the end is a fold of equilibria, from which both sides would take it
        "morris_lecar",
        {"DSMAX": 10.0, "UZSTOP": {11: 1000}},
    ),
    Case(
        "Morris-Lecar, homoclinic",
        "morris_lecar",
        {"phi": 0.23},
        {"I": (-30, 300)},
        [],
        [("cycle-fold", 40.593351958), ("homoclinic", 35.006734198)],
        "morris_lecar",
        {"DSMAX": 1.5, "UZSTOP": {11: 200}},
    ),
]


def judged(case: Case, found: Found) -> tuple[float, int]:
    """The worst relative error of the reference values that were found, and how many were not."""
    errors = [
        min((abs(value / wanted - 1) for other, value in found if other == kind), default=1.0)
        for kind, wanted in case.reference
    ]
    return max((error for error in errors if error < 0.1), default=1.0), sum(error >= 0.1 for error in errors)
