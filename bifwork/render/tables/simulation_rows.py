"""A simulation as rows of a table, one for each time."""

import numpy as np

from bifwork.render.tables.rows import Rows, apart_from
from bifwork.simulation.results import COMPLETED, LEVELS, Simulation


def simulation_rows(simulation: Simulation) -> Rows:
    """The headers of an ensemble have spaces, which no state's name has. A cell without a value is empty."""
    orbit, ensemble = simulation.orbit, simulation.ensemble
    (clock,) = apart_from(orbit.state, "time")
    if ensemble is None:
        columns = {clock: orbit.time, **orbit.state}
    else:
        columns = {clock: ensemble.time, "paths running": ensemble.running}
        for state, moments in ensemble.moments.items():
            row = orbit.state[state][: None if orbit.end == COMPLETED else -1]
            columns[f"{state} without noise"] = np.append(row, np.full(len(ensemble.time) - len(row), np.nan))
            for key in ("mean", "mean_error", "std", "std_error"):
                columns[f"{state} {key.replace('_', ' ')}"] = getattr(moments, key)
            columns |= {f"{state} {level:.0%}": column for level, column in zip(LEVELS, moments.quantiles.T)}
            columns |= {f"{state} path {k + 1}": path for k, path in enumerate(ensemble.paths[state])}
    yield list(columns)
    for values in np.column_stack(list(columns.values())):
        yield [None if value != value else value for value in values.tolist()]
