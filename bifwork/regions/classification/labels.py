"""Formulas for the boundaries of a computed atlas, where they come cheaply: the factors of the border that fit them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bifwork.algebra.polynomials import Polynomial, rational, sign
from bifwork.algebra.spelling import Speller
from bifwork.algebra.work import TooHard, Work
from bifwork.arrays import Floats
from bifwork.errors import InputError
from bifwork.regions.atlases.boundaries import Boundary
from bifwork.regions.atlases.window import Window
from bifwork.regions.classification.border import border_of
from bifwork.regions.classification.equations import equations_of
from bifwork.regions.classification.families import families_of
from bifwork.regions.classification.field import Field, NotRational
from bifwork.regions.classification.glossary import plain_sides, simplest_solved
from bifwork.regions.classification.space import space_with_signs

LOCAL_KINDS = {"fold", "snic", "transcritical", "pitchfork", "branch-point", "hopf", "flip", "neimark-sacker"}
LOCAL_KINDS |= {"border-collision", "leaves-domain"}
CHEAP = 2e7  # work
MOST_STATES, MOST_FREE = 6, 12
LONGEST = 48  # characters of a label
MOST_TERMS = 40  # of a factor that may have so short a label
LEEWAY = 3  # times a vertex's stated error
NEAREST = 1e-6  # of the window; no vertex is taken to be more exact
FITTING = 0.9  # of a curve's vertices; at a cusp the distance cannot be estimated


class _Formula(NamedTuple):
    text: str
    exponents: Floats  # of the two varied parameters, for each term
    weights: Floats

    def fits(self, window: Window, curve: Floats, errors: Floats) -> bool:
        """By the distance of its zeros from the vertices, which is about the value over the gradient."""
        powers = curve[:, None, :] ** self.exponents
        slopes = self.exponents * curve[:, None, :] ** np.maximum(self.exponents - 1, 0)
        gradients = np.einsum("pts,t->ps", slopes * powers[:, :, ::-1], self.weights) * (window.high - window.low)
        values = powers.prod(axis=2) @ self.weights
        allowed = max(LEEWAY * errors.max(initial=0), NEAREST) * np.hypot(*gradients.T)
        return bool((abs(values) <= allowed).mean() >= FITTING)


def _written(polynomial: Polynomial, varied: Sequence[int], field: Field) -> str:
    speller = Speller(field.variables.names)
    solved = simplest_solved(polynomial, varied, field.variables.of_parameters, speller)
    texts = [f"{sides.left} = {sides.right}" for sides in (solved, plain_sides(polynomial, speller)) if sides]
    return next((text for text in texts if len(text) <= LONGEST), "")


def _formulas(window: Window, free: Sequence[str]) -> Iterator[_Formula]:
    model = window.model
    signs = {key: sign(model.parameters[key]) for key in free if key not in window.names}
    signs |= {
        key: sign(low + high)
        for key, low, high in zip(window.names, window.low.tolist(), window.high.tolist())
        if low * high >= 0
    }
    space = space_with_signs(model, free, signs)
    work = Work(CHEAP)
    try:
        field = Field(equations_of(model, space.fixed), space, work)
        border = border_of(families_of(field, work), field.variables.of_parameters, work)
    except (NotRational, TooHard, InputError, ZeroDivisionError):
        return
    variables = {name: variable for variable, name in field.variables.names.items()}
    varied = [variables[key] for key in window.names]
    values = {variables[key]: rational(model.parameters[key]) for key in free if key not in window.names}
    for factor in sorted(border.factors.values(), key=len):
        in_plane = factor.subs(values)
        if len(factor) <= MOST_TERMS and not in_plane.is_constant() and (text := _written(factor, varied, field)):
            exponents = np.array([[int(monomial[v]) for v in varied] for monomial in in_plane.monoms()], float)
            largest = max(map(abs, in_plane.coeffs()))
            yield _Formula(text, exponents, np.array([float(weight / largest) for weight in in_plane.coeffs()]))


def with_formulas(window: Window, boundaries: Sequence[Boundary]) -> list[Boundary]:
    """In all parameters if that is short; else with numbers for those that are not varied."""
    model, found = window.model, list(boundaries)
    everything = [key for key, value in model.parameters.items() if value or key in window.names]
    just_two = [key for key in model.parameters if key in window.names]
    for free in (everything, just_two)[: 1 + (everything != just_two)]:
        waiting = [k for k, boundary in enumerate(found) if boundary.kind in LOCAL_KINDS and not boundary.label]
        if not waiting or len(model.states) > MOST_STATES or len(free) > MOST_FREE:
            continue
        formulas = list(_formulas(window, free))
        for k in waiting:
            curves = zip(found[k].curves, found[k].errors)
            with np.errstate(all="ignore"):  # a high power may overflow in a wide window
                fitting = [[one.text for one in formulas if one.fits(window, *curve)] for curve in curves]
            if all(len(texts) == 1 for texts in fitting):
                found[k] = replace(found[k], label=", ".join(dict.fromkeys(texts[0] for texts in fitting)))
    return found
