"""A classification's formulas and conditions as SymPy objects."""

from typing import Any

from bifwork.model.exchange.to_sympy import as_expression, sympy
from bifwork.model.expression import Expr, name
from bifwork.model.model import Model, resolver
from bifwork.model.parser import SIGNS, Comparison, Condition, parse_condition, parse_value
from bifwork.regions.classification.export import model_tables
from bifwork.regions.classification.results import Classification

_RELATIONS = {signs: relation for relation, signs in SIGNS.items()}
_LOGIC = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}


def _as_logic(condition: Condition, done: dict[Expr, Any]) -> Any:
    if isinstance(condition, Comparison):
        return sympy.Rel(as_expression(condition.difference, done), 0, _RELATIONS[condition.signs])
    return _LOGIC[condition.op](*(_as_logic(part, done) for part in condition.parts))


def as_sympy(found: Classification) -> dict[str, Any]:
    meaning = resolver(Model(**model_tables(found)), "formula")
    roots = {one.root for one in found.equilibria}
    done: dict[Expr, Any] = {}

    def resolve(word: str) -> Expr:
        return name(word) if word in roots else meaning(word)

    def formula(text: str) -> Any:
        return as_expression(parse_value(text, "formula", resolve), done)

    def condition(text: str | None) -> Any:
        return None if text is None else _as_logic(parse_condition(text, "condition", resolve), done)

    return {
        "assume": condition(found.assume),
        "define": {key: formula(key) for key in found.define},
        "equilibria": {
            one.name: {
                "state": {sympy.Symbol(state): formula(text) for state, text in one.state.items()},
                "root": one.root and sympy.Symbol(one.root),
                "order": one.order,
                "polynomial": one.polynomial and formula(one.polynomial),
                "exists": condition(one.exists),
                "stable": condition(one.stable),
            }
            for one in found.equilibria
        },
        "surfaces": {one.name: formula(one.polynomial) for one in found.surfaces},
        "regions": {one.name: condition(one.where) for one in (*found.regions, *found.boundary_regions)},
    }
