"""How wide a line of our LaTeX is when typeset: an estimate from above, for Computer Modern at 10 pt."""

import re
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase

from celestsym.tex.printer import FUNCTIONS

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_SMALLER = 0.83
_LOWER = "5.3 4.3 4.4 5.3 4.7 6.0 5.2 5.8 3.5 4.7 5.6 3.2 8.8 6.1 4.9 5.1 4.9 4.8 4.7 3.7 5.8 5.3 7.5 5.8 5.3 5.1"
_CAPITAL = "7.5 8.1 7.9 8.6 8.0 7.9 7.9 9.2 5.2 6.6 9.3 6.9 10.8 9.2 8.0 7.9 8.0 7.7 6.8 7.3 8.0 8.1 10.9 9.1 8.1 7.6"
_WIDTHS = dict(zip(ascii_lowercase + ascii_uppercase, map(float, f"{_LOWER} {_CAPITAL}".split()), strict=True))
_WIDTHS |= dict.fromkeys(["+", "-", r"\times"], 12.3) | dict.fromkeys("()[]|", 3.9) | dict.fromkeys("0123456789/", 5.0)
_WIDTHS |= dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq"], 13.4)
_WIDTHS |= dict.fromkeys([r"\mathrm", r"\mathit", r"\mathcal", r"\text", r"\dot", r"\ddot", r"\bar", r"\hat"], 0.0)
_WIDTHS |= {r"\Bigl": 2.1, r"\Bigr": 2.1, r"\quad": 10.0, r"\qquad": 20.0, r"\sqrt": 10.0, r"\sum": 20.0, "&": 10.0}
_WIDTHS |= {r"\wedge": 11.2, r"\vee": 11.2, r"\;": 2.8, r"\,": 1.7, r"\cdot": 7.3, ",": 4.5, r"\infty": 10.0}
_WIDTHS |= {r"\mu": 6.1, r"\lambda": 5.9, r"\epsilon": 4.1, r"\delta": 4.9, r"\theta": 5.0, r"\rho": 5.2}
_WIDTHS |= {command: 4.7 * len(command) - 1.3 for command in FUNCTIONS.values() if "{" not in command}


@lru_cache(maxsize=4096)
def width(text: str) -> float:
    """An estimate of the typeset width, in points."""
    return _run(iter(_TOKEN.findall(text)), "")[0]


def cell_width(text: str) -> float:
    """The width in a matrix, where a fraction is set smaller."""
    tokens = iter(_TOKEN.findall(text.removeprefix("-")))
    if next(tokens, "") == r"\frac":
        size = _one(r"\frac", tokens)[0]
        if next(tokens, None) is None:
            return _SMALLER * size + 2.4 + 7.8 * text.startswith("-")
    return width(text)


def _run(tokens: Iterator[str], end: str) -> tuple[float, float]:
    """The width of the tokens up to `end`, and how much wider than a plain one a bracket round them is."""
    total = growth = script = 0.0
    for token in iter(lambda: next(tokens, end), end):
        if token in ("^", "_"):  # A subscript and a superscript stand one over the other.
            size = _SMALLER * _one(next(tokens, ""), tokens)[0] + 0.5
            total, script, growth = total + max(size - script, 0), size, max(growth, 0.7)
        else:
            size, tall = _one(token, tokens)
            total, script, growth = total + size, 0.0, max(growth, tall)
    return total, growth


def _one(token: str, tokens: Iterator[str]) -> tuple[float, float]:
    if token == "{":
        return _run(tokens, "}")
    if token == r"\left":
        next(tokens, "")
        inside, growth = _run(tokens, r"\right")
        next(tokens, "")
        return inside + 2 * (3.9 + growth + 1.3), growth
    if token == r"\frac":
        return max(_one(next(tokens, ""), tokens)[0], _one(next(tokens, ""), tokens)[0]) + 2.4, 4.0
    unknown = 8.4 if token[1:2].isupper() else 6.6
    return _WIDTHS.get(token, unknown), {r"\sqrt": 2.1, r"\sum": 4.0}.get(token, 0.0)
