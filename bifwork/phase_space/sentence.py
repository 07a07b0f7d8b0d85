"""What a portrait means for the populations, in one sentence."""

from collections import Counter
from collections.abc import Sequence

from bifwork.phase_space.results import Attractor

_COUNTS = {2: "bistable", 3: "tristable"}
# What the states do on each kind of attractor: in general, and if none of several populations is lost.
_MOTIONS = {
    "equilibrium": ("settle", "coexist"),
    "continuum": ("settle", "coexist"),
    "cycle": ("oscillate", "oscillate"),
    "loop": ("oscillate ever more slowly", "oscillate ever more slowly"),
    "irregular": ("move irregularly", "fluctuate irregularly"),
}
_NOUNS = {
    "equilibrium": "steady states",
    "continuum": "continua",
    "cycle": "cycles",
    "loop": "loops",
    "irregular": "attractors",
}


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _clause(names: Sequence[str], everyone: Sequence[str], verb: str) -> str:
    if len(names) == 1:
        first, _, rest = verb.partition(" ")
        return f"{names[0]} {first}s {rest}".strip()
    subject = ("both" if len(names) == 2 else "all") if len(names) == len(everyone) else listed(names)
    return f"{subject if len(names) <= 6 or len(names) == len(everyone) else f'{len(names)} states'} {verb}"


def _outcome(attractor: Attractor, states: Sequence[str], populations: Sequence[str]) -> str:
    general, together = _MOTIONS[attractor.kind]
    rest = [state for state in states if state not in attractor.extinct]
    if not attractor.extinct:
        if len(populations) == len(states) > 1:
            return _clause(states, states, together)
        return _clause(states, populations, general)
    lost = _clause(attractor.extinct, states, "die out")
    return lost if attractor.kind in ("equilibrium", "continuum") else f"{lost} while {_clause(rest, states, general)}"


def sentence_of(
    attractors: Sequence[Attractor], states: Sequence[str], populations: Sequence[str], remarks: Sequence[str]
) -> str:
    """`populations` are the states that the domain keeps from being negative."""
    ordered = sorted(attractors, key=lambda a: (-len(a.extinct), list(_MOTIONS).index(a.kind), a.extinct))
    tally = Counter((_outcome(attractor, states, populations), attractor.kind) for attractor in ordered)
    outcomes = [
        text + f" {'at' if kind == 'equilibrium' else 'on'} one of {count} {_NOUNS[kind]}" * (count > 1)
        for (text, kind), count in tally.items()
    ]
    heading = f"{_COUNTS.get(len(attractors), 'multistable')}: " * (len(attractors) > 1)
    main = heading + "either " * (len(outcomes) > 1) + listed(outcomes, "or") if outcomes else ""
    return "; ".join(filter(None, [main, *remarks])) or "no attractor was found"
