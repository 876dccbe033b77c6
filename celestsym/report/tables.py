"""Equilibria, eigenvalues and verdicts against parameters, with every point followed from row to row."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count, product
from typing import TYPE_CHECKING, Any

import sympy as sp

from celestsym.algebra.arguments import Spans, Value, Values, comma_join, read_digits, read_values, resolve
from celestsym.equilibria.equilibrium import coordinates
from celestsym.equilibria.tracking import EquilibriumTracker, coincide
from celestsym.errors import Error
from celestsym.limits import stretched
from celestsym.models.model import Model, system_of
from celestsym.models.notation import in_stand_ins
from celestsym.runtime.progress import progress
from celestsym.runtime.standalone import _bare
from celestsym.tex.write import one_line

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = ("point", "linear", "nonlinear", "note")


@dataclass(frozen=True)
class Table:
    """A table of equilibria, their eigenvalues and their stability, against parameters.

    `rows` hold text and SymPy numbers, with every digit certain. `complete` is true if no point is missing.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[sp.Expr | str, ...], ...]
    complete: bool
    digits: int

    def _cells(self, tex: bool) -> list[list[str]]:
        def cell(value: Any) -> str:
            if isinstance(value, str):
                return value
            return f"${_number(value, self.digits, tex)}$" if tex else _number(value, self.digits, tex)

        headings = [
            name if not tex or name in _WORDS else f"${one_line(sp.Symbol(name), {})}$" for name in self.columns
        ]
        return [headings, *([cell(value) for value in row] for row in self.rows)]

    def latex(self) -> str:
        """The table as a LaTeX `tabular`, for the booktabs package."""
        head, *body = (" & ".join(row) + r" \\" for row in self._cells(tex=True))
        layout = "".join("l" if name in _WORDS else "r" for name in self.columns)
        return "\n".join(
            [rf"\begin{{tabular}}{{{layout}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        )

    def markdown(self) -> str:
        head, *body = self._cells(tex=True)
        rule = ["---" if name in _WORDS else "---:" for name in self.columns]
        return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))

    def csv(self) -> str:
        """The table as CSV text. Complex numbers are written as 1.5+2i.

        A heading that a spreadsheet would run as a formula gets an apostrophe before it.
        """
        text, (head, *body) = io.StringIO(), self._cells(tex=False)
        head = ["'" * name.lstrip().startswith(("=", "+", "-", "@")) + name for name in head]
        csv.writer(text, lineterminator="\n").writerows([head, *body])
        return text.getvalue()

    def frame(self) -> "DataFrame":
        """A pandas frame of doubles, complex doubles and text."""
        try:
            import pandas
        except ImportError:
            raise Error("A frame needs pandas. Install it, or use csv().") from None
        rows = [[v if isinstance(v, str) else float(v) if v.is_real else complex(v) for v in row] for row in self.rows]
        return pandas.DataFrame(rows, columns=list(self.columns))

    def __repr__(self) -> str:
        cells = self._cells(tex=False)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells
        ]
        return "\n".join(lines + ["The list is not proved complete."] * (not self.complete))

    def _repr_markdown_(self) -> str:
        return self.markdown()


def _number(value: sp.Expr, digits: int, tex: bool) -> str:
    real, imaginary = value.as_real_imag()
    if imaginary != 0:
        sign = "-" if imaginary < 0 else "+" if real != 0 else ""
        unit = r"\,\mathrm{i}" if tex else "i"
        return f"{_number(real, digits, tex) if real != 0 else ''}{sign}{_number(abs(imaginary), digits, tex)}{unit}"
    if value.is_Integer:
        return str(value)
    # A parameter is exact: it is shown whole if it is a short decimal.
    short = value.is_Rational and 10**15 % value.q == 0
    text = sp.sstr(sp.Float(value, 30) if short else sp.Float(value.evalf(digits), digits), full_prec=not short)
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if tex and exponent else text


@in_stand_ins
def table(
    model: Model,
    grid: Mapping[Any, Iterable[Value]],
    values: Values | None = None,
    box: Spans | None = None,
    *,
    digits: int = 6,
    eigenvalues: bool = True,
    points: str | Iterable[str] | None = None,
) -> Table:
    """All equilibria at each combination of the values in `grid`, a dict of lists, with `values` for the rest.

    A point keeps its name from row to row: its usual one, or P1, P2, …. `points` keeps only those named. Of each pair
    of eigenvalues ±λ of a conservative model, one is shown.
    """
    if (
        not isinstance(model, Model)
        or not isinstance(grid, Mapping)
        or not all(hasattr(v, "__iter__") and not isinstance(v, str) for v in grid.values())
    ):
        raise Error(
            'table takes a model, then a dict from parameters to lists of values, such as {"mu": [0.01, 0.02]}.'
        )
    digits, varied = read_digits(digits), [resolve(key, model.parameters, "parameter") for key in grid]
    fixed = read_values(values, model.parameters, "values", "parameter")
    _bare(list(grid.values()), "A list in the grid")
    cases = [
        read_values(dict(zip(varied, own, strict=True)), varied, "grid", "parameter") for own in product(*grid.values())
    ]
    system, wanted = (
        system_of(model),
        None if points is None else [points] if isinstance(points, str) else list(points),
    )
    tracker, fresh = EquilibriumTracker(system), (f"P{k}" for k in count(1))
    rows, complete, before, places = [], True, {}, {}  # type: ignore[var-annotated]
    with progress("Table", len(cases)) as advance:
        for case in cases:
            now = fixed | case
            found = model.equilibria(now, box, digits=max(digits, 20), budget=stretched(60))
            heirs = {name: tracker.end(place, before, now) for name, place in places.items()}
            named = {}
            for point in found:
                inherited = (
                    name for name, place in heirs.items() if name not in named and coincide(place, coordinates(point))
                )
                named[point.name or next(inherited, None) or next(fresh)] = point
            # A point with a usual name finds it anew in each row, so only the others are followed.
            places = {name: coordinates(point) for name, point in named.items() if name[0] == "P"}
            before, complete = now, complete and found.complete
            for name in sorted(named, key=lambda name: (name[0], len(name), name)):
                if wanted is None or name in wanted:
                    rows.append(
                        (
                            *case.values(),
                            name,
                            *_facts(named[name], system.q, digits, eigenvalues, system.conservative),
                        )
                    )
            advance(1)
    if wanted is not None and (unknown := set(wanted) - {row[len(varied)] for row in rows}):
        raise Error(f"No equilibrium is named {comma_join(sorted(unknown))}. Leave points= out to see the names.")
    roots = len(system.state) // (2 if system.conservative else 1) if eigenvalues else 0
    columns = [
        *map(str, varied),
        "point",
        *map(str, system.q),
        *(f"lambda{k + 1}" for k in range(roots)),
        "linear",
        "nonlinear",
        "note",
    ]
    width = len(columns) - (not any(row[-1] for row in rows))
    return Table(tuple(columns[:width]), tuple(row[:width] for row in rows), complete, digits)


def _facts(point: Any, q: Any, digits: int, eigenvalues: bool, paired: bool) -> list[Any]:
    roots = point.eigenvalues if eigenvalues else []
    if paired:
        roots = sorted(roots, key=lambda z: (sp.re(z), sp.im(z)), reverse=True)[: len(roots) // 2]
    numbers = [value if value == 0 else value.evalf(digits) for value in (*(point.point[s] for s in q), *roots)]
    verdict = point.stability()
    return [*numbers, verdict.linear, verdict.nonlinear, "invalid" if point.warnings else ""]
