"""The equilibria of a large flow that its initial state leads to, and their kinds."""

import numpy as np

from bifwork.arrays import Floats
from bifwork.model.model import Model
from bifwork.model.numbers import spell_values
from bifwork.steady_states.classify import EPS
from bifwork.steady_states.large import start_name
from bifwork.steady_states.results import Equilibria, Equilibrium
from bifwork.steady_states.settling import reached_from, starting_states
from bifwork.steady_states.sparse.spectrum import eigenvalues
from bifwork.steady_states.sparse.system import SparseSystem


def _classified(system: SparseSystem, state: Floats) -> Equilibrium:
    rates, entries = system.linearise(state)
    step = system.euler_step(rates, entries, 0.0)
    step = np.zeros(system.size) if step is None else step
    snapped = np.clip(np.where(abs(state) <= 2 * abs(step), 0.0, state), system.low, system.high)
    named = dict(zip(system.unknowns, (snapped + 0.0).tolist()))
    # Newton's next step shows how well the state is known. The eigenvalues' errors are how they move with it.
    jitter = 1 + 4 * EPS * np.random.default_rng(0).uniform(-1, 1, len(entries))
    others = system.linearise(np.clip(state + 2 * step, system.low, system.high))[1] * jitter
    if system.meets_switch(state, 2 * abs(step)) or not np.isfinite([entries, others]).all():
        return Equilibrium(named, np.empty(0, complex), None, False, "non-smooth")
    values, moved = eigenvalues(system, entries), eigenvalues(system, others)
    count = min(len(values), len(moved))
    values, moved = values[:count], moved[:count]
    real_error = 4 * abs(values.real - moved.real) + 8 * EPS * abs(entries).max()
    imaginary_error = 4 * abs(abs(values.imag) - abs(moved.imag)) + real_error
    real = np.where(abs(values.real) > real_error, values.real, 0)
    values = real + 1j * np.where(abs(values.imag) > imaginary_error, values.imag, 0)
    unstable = int((real > 0).sum())
    if not real.all():
        return Equilibrium(named, values, unstable, False, "degenerate")
    plain = f"{'un' * bool(unstable)}stable {'focus' if values[0].imag else 'node'}"
    return Equilibrium(named, values, unstable, True, "saddle" if 0 < unstable < count else plain)


def sparse_equilibria(model: Model) -> Equilibria:
    system, states = SparseSystem(model), list[Floats]()
    for state in (found for start in starting_states(system) for found in reached_from(system, start)):
        if not any(abs(state - known).max() <= 1e-6 * abs(known).max() + 1e-12 for known in states):
            states.append(state)
    found = [_classified(system, state) for state in states]
    found.sort(key=lambda equilibrium: [float(f"{value:.11g}") for value in equilibrium.state.values()])
    is_cut = any(0 < len(equilibrium.eigenvalues) < system.size for equilibrium in found)
    warnings = [
        f"With {system.size} states the model is too large for an exhaustive search. These equilibria were "
        f"reached from {start_name(system)}, and there may be others."
        + " Only the rightmost eigenvalues are listed."
        * is_cut
    ]
    for equilibrium in (equilibrium for equilibrium in found if equilibrium.kind == "degenerate"):
        place = spell_values({key: equilibrium.state[key] for key in model.states[:6]}, 6)
        warnings.append(f"The equilibrium at {place}, ... is not hyperbolic, and its kind was not decided.")
    return Equilibria(model, tuple(found), (), {}, False, tuple(warnings))
