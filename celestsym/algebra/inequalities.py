"""Conditions with their boundaries put in, or taken out."""

from typing import Any

import sympy as sp


def closure(condition: Any) -> Any:
    """The condition with ≥ for >, and ≤ for <."""
    return _with(condition, {sp.Gt: sp.Ge, sp.Lt: sp.Le})


def interior(condition: Any) -> Any:
    """The condition with > for ≥, and < for ≤."""
    return _with(condition, {sp.Ge: sp.Gt, sp.Le: sp.Lt})


def _with(condition: Any, relations: dict[Any, Any]) -> Any:
    swaps = {c: relations[c.func](*c.args, evaluate=False) for c in condition.atoms(*relations)}
    return condition.xreplace(swaps)
