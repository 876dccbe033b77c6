"""Results as a notebook shows them: Markdown with typeset formulas."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from celestsym.tex.write import latex, one_line


def cell(value: Any) -> str:
    """A table's cell in Markdown: text stays text, and anything else becomes a formula."""
    if isinstance(value, str | bool | None):
        return re.sub(r"([\\`*_{}\[\]<>$|#&])", r"\\\1", " ".join(str("" if value is None else value).split()))
    return "$" + one_line(value, {}).replace("|", r"\vert ") + "$"


def pipe_table(columns: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A Markdown table, from cells that are Markdown already."""
    headings = list(columns)
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def grid(headings: Sequence[Any], rows: Iterable[Sequence[Any]], caption: str = "") -> str:
    table = pipe_table(map(cell, headings), (map(cell, row) for row in rows))
    return table + (f"\n\n{cell(caption)}" if caption else "")


def display(title: str, *formulas: Any) -> str:
    return "\n\n".join([cell(title), *(f"$${latex(formula)}$$" for formula in formulas)])
