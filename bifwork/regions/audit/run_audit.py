"""Put an audit together."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from bifwork import progress
from bifwork.errors import InputError
from bifwork.model.numbers import spell_values
from bifwork.regions.audit.cover import check_cover, rounded, status_of
from bifwork.regions.audit.pool import Pool, membership
from bifwork.regions.audit.results import Audit, Tally, Undecided
from bifwork.regions.audit.sampling import Sampling
from bifwork.regions.audit.solver import Question, answers_to
from bifwork.regions.catalogues.catalogue import Catalogue, conditions_of
from bifwork.regions.catalogues.conditions import OUTSIDE

_REASONS = {
    "time limit": "the solver had no answer within the time limit",
    "solver failed": "the solver crashed or gave up, which more time will not mend",
    "out of range": "the solver's point is too large or too small to compute with",
    "not polynomial": "the conditions are not polynomial",
    "connection": "the conditions rest on a computed connection",
}


def _open_questions(undecided: Sequence[Undecided], count: int) -> Iterator[str]:
    for kind, reason in dict.fromkeys((entry.kind, entry.reason) for entry in undecided):
        pairs = [" and ".join(entry.regions) for entry in undecided if (entry.kind, entry.reason) == (kind, reason)]
        what = "A gap" if kind == "gap" else f"An overlap of {', of '.join(pairs[:5])}"
        what += f", or of {len(pairs) - 5} more pairs" * (len(pairs) > 5)
        yield f"{what} is not ruled out, since {_REASONS[reason]}. None was seen at {count} sampled points."


def audit_of(catalogue: Catalogue, fixed: Mapping[str, Fraction], samples: int, seconds: float) -> Audit:
    conditions, regions = conditions_of(catalogue), list(catalogue.regions.values())
    cover: list[Question] = [(), *combinations(range(len(regions)), 2)]
    stray = [r.name for r in regions if r.sample and conditions.blind.exact_label(r.sample) == OUTSIDE]
    # The solver finds a point in a region however thin it is.
    unseen: list[Question] = [(k,) for k, r in enumerate(regions) if fixed or not r.sample or r.name in stray]
    answers = answers_to(cover + unseen, conditions, fixed, seconds)
    if all(answer.verdict == "unsat" for answer in answers.values()) and len(unseen) == len(regions):
        place = f"with {spell_values(fixed)} " * bool(fixed)
        raise InputError(f"{catalogue.name}: no point {place}satisfies what it assumes: {catalogue.assume}")
    centres = [region.sample for region in regions if region.sample] + [dict(catalogue.parameters)]
    centres += [rounded(answer.point, answer.irrational, 3) for answer in answers.values() if answer.point]
    with progress.task("Choosing points"), np.errstate(all="ignore"):
        pool = Pool(conditions, centres, fixed, samples, any(answers[q].verdict != "unsat" for q in cover))
    findings, undecided = check_cover(catalogue, {question: answers[question] for question in cover}, pool.probes)

    signs = np.array([probe.signs for probe in pool.probes], np.int8).reshape(len(pool.probes), len(conditions.atoms))
    sampling, tallies, members = Sampling(catalogue, samples), [], membership(conditions, signs)[0]
    warnings = list(_open_questions(undecided, len(pool.probes)))
    warnings += [f"The sample of {name} lies outside the parameter space." for name in stray]
    for k, region in enumerate(progress.each(regions, "Testing claims")):
        if (k,) in unseen and answers[k,].verdict == "unsat":
            tallies.append(Tally(region.name, empty=True))
            warnings += [f"{region.name} is empty: no point of the parameter space satisfies it."] * (not fixed)
        elif region.summary or region.portrait:
            tallies.append(sampling.check(region, [pool.probes[row] for row in np.flatnonzero(members[:, k])]))
        else:
            tallies.append(Tally(region.name))
    sampling.compare_regions()
    warnings += [
        f"A connection could not be computed at {len(pool.unmeasured)} of the points, such as {spell_values(point)}. "
        "Such points get no region."
        for point in pool.unmeasured[:1]
    ]
    return Audit(
        catalogue,
        dict(fixed),
        (*findings, *sampling.findings),
        status_of("gap", findings, undecided),
        status_of("overlap", findings, undecided),
        tuple(undecided),
        tuple(tallies),
        tuple(sampling.edges),
        (*warnings, *sampling.warnings),
    )
