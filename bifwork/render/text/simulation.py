"""A simulation as tables for a person."""

import math

from bifwork.model.model import has_noise
from bifwork.render.text.layout import count, heading_of, table, values_line, wrapped
from bifwork.simulation.results import COMPLETED, LEVELS, Ensemble, Extinction, Simulation


def _with_error(value: float, error: float | None) -> str:
    """With the digits that two of the error leave."""
    if not math.isfinite(value):
        return ""
    if not error or not math.isfinite(error):
        return f"{value:.6g}"
    digits = math.floor(math.log10(abs(value) or error)) - math.floor(math.log10(error)) + 2
    return f"{value:.{min(max(digits, 1), 10)}g} ± {error:.2g}"


def _risk(extinction: Extinction, paths: int) -> str:
    if extinction.error is None or 1 <= paths * extinction.probability <= paths - 1:
        return _with_error(extinction.probability, extinction.error)
    # The standard error says little here. This is the 95% bound for no case among so many, or for one.
    bound = 1 - 0.05 ** (1 / paths) if extinction.probability in (0, 1) else min(1, 4.75 / paths)
    return f"below {bound:.2g}" if extinction.probability < 0.5 else f"above {1 - float(f'{bound:.2g}'):.10g}"


def _ensemble(ensemble: Ensemble) -> list[str]:
    final = [
        [state, _with_error(m.mean[-1], m.mean_error[-1]), _with_error(m.std[-1], m.std_error[-1])]
        for state, m in ensemble.moments.items()
    ]
    quantiles = [[state, *(f"{value:.4g}" for value in m.quantiles[-1])] for state, m in ensemble.moments.items()]
    verdicts = {True: "no drift seen", False: "not reached", None: "cannot be told"}
    late = [
        [state, growth and _with_error(*growth), verdicts[ensemble.stationary[state]]]
        + ([_with_error(*law.mean), _with_error(*law.std)] if (law := ensemble.density[state]) else ["", ""])
        for state, growth in ensemble.growth.items()
    ]
    risks = [[state, f"{e.threshold:.6g}", _risk(e, ensemble.size)] for state, e in ensemble.extinction.items()]
    left, end = int(ensemble.running[-1]), f"{ensemble.time[-1]:.10g}"
    among = f", among the {count(left, 'path')} left" * (left < ensemble.size)
    paragraphs = [
        f"At t = {end}{among}:\n" + table(["state", "mean", "std"], final),
        table(["quantiles", *(f"{level:.0%}" for level in LEVELS)], quantiles),
        f"From t = {ensemble.late:.10g} on{among}:\n"
        + table(["state", "growth rate", "stationary law", "its mean", "its std"], late),
    ]
    return [
        *(paragraphs if left else [f"No path reaches t = {end}."]),
        f"Extinction by t = {end}:\n" * bool(risks) + table(["state", "at or below", "probability"], risks),
    ]


def simulation_text(simulation: Simulation) -> list[str]:
    model, orbit, ensemble = simulation.model, simulation.orbit, simulation.ensemble
    head = f"{heading_of(model)}, from {values_line({state: model.initial[state] for state in model.states})}"
    if ensemble:
        method = f"Milstein's scheme with step {ensemble.step:.4g} and seed {ensemble.seed}; ± is one standard error."
        return [
            wrapped(f"{head}: {count(ensemble.size, 'path')}.") + f"\n{wrapped(method, rest='')}",
            *_ensemble(ensemble),
        ]
    end = f"step {orbit.time[-1]:.0f}" if model.time == "discrete" else f"t = {orbit.time[-1]:.8g}"
    outcome = f"the orbit up to {end}" if orbit.end == COMPLETED else f"the orbit ends early, at {end} ({orbit.end})"
    rows = [
        [state, f"{row[-1]:.8g}", f"{orbit.lowest[state].min():.4g}", f"{orbit.highest[state].max():.4g}"]
        for state, row in orbit.state.items()
    ]
    head += ", without its noise" * has_noise(model)
    return [wrapped(f"{head}: {outcome}."), table(["state", f"at {end}", "least", "greatest"], rows)]
