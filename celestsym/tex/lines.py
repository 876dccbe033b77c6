"""Breaking a long formula into lines. `\\left` and `\\frac` cannot span lines, so a long one becomes `\\Bigl(`."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import sympy as sp

from celestsym.program.operations import LATEX
from celestsym.tex.metrics import cell_width, width
from celestsym.tex.printer import CONNECTIVES, FUNCTIONS, RELATIONS, Printer, grid, is_collection, times, unwrapped
from celestsym.tex.shapes import is_product, is_sum, over_one_bar

LINE = 290.0
"""In points at 10 pt: the 345 pt of LaTeX's article, less room for a left-hand side and an equation number."""

COLUMN = 220.0
"""The 240 pt of a column in a journal that has two, less room for a left-hand side."""

_INDENT = 10.0
_SHORT = 45.0  # A factor of this width is no line's end or start, unless nothing else fits.
_LINE_COST, _DEPTH_COST, _PRODUCT_COST, _STRANDED_COST, _OVERFULL_COST = 100, 30, 90, 2000, 10000


@dataclass(frozen=True)
class _Piece:
    """A run of LaTeX that is never split. `glue` joins it to the piece before; `restart` does so on a new line.

    `depth` counts the brackets that are open before it, and `cost` is the further harm of a break there.
    """

    text: str
    depth: int = 0
    glue: str = " "
    restart: str = ""
    cost: float = 0


def fitted(expr: Any, printer: Printer, room: float = LINE) -> str:
    """`expr` on one line if it fits in `room` points, and otherwise in an `aligned`."""
    lines = _Breaker(printer, room).lines(expr)
    if len(lines) < 2:
        return "".join(lines)
    return "\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}"


class _Breaker:
    """Breaks one formula into lines that fit the page."""

    def __init__(self, printer: Printer, room: float) -> None:
        self.printer, self.room = printer, room - 3  # An item of a list ends in a comma.

    def lines(self, expr: Any, head: str = "") -> list[str]:
        if isinstance(expr, sp.MatrixBase):
            return self._matrix(expr, head)
        if width(line := head + self.printer.text(expr)) <= self.room:
            return [line]
        if isinstance(expr, sp.Equality) and isinstance(expr.rhs, sp.MatrixBase) and expr.lhs.is_Symbol:
            return self._matrix(expr.rhs, f"{head}{self.printer.text(expr.lhs)} = ")
        if isinstance(expr, dict):
            items = [self.lines(value, f"{self.printer.text(key)} = ") for key, value in expr.items()]
        elif is_collection(expr):
            items = [self.lines(item) for item in expr]
            for lines, item in zip(items, expr, strict=True):
                if is_collection(item) and lines:
                    lines[0] = r"\Bigl(" + lines[0]
                    lines[-1] += r"\Bigr)"
        elif isinstance(expr, sp.Piecewise):
            otherwise = [r"\qquad \text{otherwise}"]
            items = [
                self.lines(value) + (otherwise if when is sp.true else self.lines(when, r"\qquad \text{for } "))
                for value, when in expr.args
            ]
        else:
            pieces = self._pieces(expr, 0, head)
            return _filled(
                [_Piece(head.strip()), replace(pieces[0], cost=_STRANDED_COST), *pieces[1:]] if head else pieces,
                self.room,
            )
        lines = _listed(items)
        return [head + lines[0], *lines[1:]]

    def _matrix(self, matrix: sp.MatrixBase, head: str) -> list[str]:
        """The lines of a matrix. If it does not fit, its widest entries get names, and are listed under it."""
        cells = [[self.printer.text(entry) for entry in row] for row in matrix.tolist()]
        widths = {(i, j): cell_width(cell) for i, row in enumerate(cells) for j, cell in enumerate(row)}
        letter = next((c for c in "mcwuvkh" if not any(f"{c}_" in cell for row in cells for cell in row)), r"\chi")
        named: dict[tuple[int, int], str] = {}
        for i, j in sorted(widths, key=lambda at: -widths[at]):
            columns = (max(widths[row, column] for row in range(matrix.rows)) for column in range(matrix.cols))
            if sum(columns) + 10 * matrix.cols + 12 + width(head) <= self.room:
                break
            name = f"{letter}_{{{i + 1}{',' * (max(matrix.shape) > 9)}{j + 1}}}"
            if widths[i, j] > width(name) + 5:
                named[i, j] = name
                for row, column in [(i, j), (j, i)] if matrix.is_square and matrix[i, j] == matrix[j, i] else [(i, j)]:
                    cells[row][column], widths[row, column] = name, width(name)
        return _listed([[head + grid(cells)], *(self.lines(matrix[at], f"{named[at]} = ") for at in sorted(named))])

    def _fits(self, text: str, depth: int) -> bool:
        """Whether it fits on a line of its own, with its indent, its sign and the brackets that may close after it."""
        return width(text) <= self.room - 24 - (_INDENT + 7) * min(depth, 4)

    def _pieces(self, expr: Any, depth: int, lead: str = "") -> list[_Piece]:
        printer = self.printer
        expr = unwrapped(expr)
        text = printer.text(expr)
        if not isinstance(expr, sp.Basic) or self._fits(lead + text, depth):
            return [_Piece(text, depth)]
        if is_sum(expr):
            pieces, *rest = (
                (self._bracket if is_sum(unwrapped(term)) else self._pieces)(term, depth)
                for term in printer.terms(expr)
            )
            for start, *others in rest:
                sign, body = ("- ", start.text[1:]) if start.text.startswith("-") else ("+ ", start.text)
                pieces += [_Piece(sign + body, depth, restart="{} "), *others]
            return pieces
        if is_product(expr) or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr, depth)
        if expr.is_Pow:
            return self._bracket(
                over_one_bar(expr.base) if expr.exp is sp.S.Half else expr.base,
                depth,
                f"^{{{printer.exponent(expr.exp)}}}",
            )
        if expr.is_Relational:
            start, *others = _wrapped(f"{RELATIONS[expr.rel_op]} ", self._pieces(expr.rhs, depth), "")
            short = width(printer.text(expr.lhs)) < _SHORT or width(printer.text(expr.rhs)) < _SHORT
            right = [replace(start, restart="{} ", cost=_STRANDED_COST * short), *others]
            return self._pieces(expr.lhs, depth) + right
        if type(expr) in CONNECTIVES:
            parts = sorted(expr.args, key=printer.text)
            runs = [self._bracket(p, depth) if type(p) in CONNECTIVES else self._pieces(p, depth) for p in parts]
            return runs[0] + [p for run in runs[1:] for p in _wrapped(rf"\;{CONNECTIVES[type(expr)]}\; ", run, "")]
        if isinstance(expr, sp.Sum):
            return _wrapped(printer.sum_signs(expr) + " ", self._bracket(expr.function, depth), "")
        if isinstance(expr, sp.Abs):
            return _wrapped(r"\Bigl|", self._pieces(expr.args[0], depth + 1), r"\Bigr|")
        if (command := LATEX.get(type(expr).__name__)) and len(expr.args) == 1:
            return _wrapped(command, self._bracket(expr.args[0], depth), "")
        return [_Piece(text, depth)]

    def _bracket(self, expr: Any, depth: int, after: str = "") -> list[_Piece]:
        left, right = ("()", "[]")[depth % 2]
        return _wrapped(rf"\Bigl{left}", self._pieces(expr, depth + 1), rf"\Bigr{right}{after}")

    def _product(self, expr: sp.Expr, depth: int) -> list[_Piece]:
        printer = self.printer
        sign, above, below, after = printer.factors(expr)
        runs = []
        short = [factor for factor in below if self._fits(printer.factor(factor), depth)]
        while short and not self._fits(printer.product(short), depth):
            short.pop()
        if short:
            fitting = all(self._fits(printer.factor(factor), depth) for factor in above)
            top = [f for f in above + after * (not fitting) if all(part.is_Atom for part in f.as_base_exp())]
            if fitting and self._fits(printer.product(above, alone=True), depth):
                top = above
            while top and not self._fits(printer.product(top, alone=True), depth):
                top = top[:-1]
            fraction = rf"\frac{{{printer.product(top, alone=True)}}}{{{printer.product(short, alone=True)}}}"
            runs.append([_Piece(fraction, depth)])
            above, after = ([factor for factor in part if factor not in top] for part in (above, after))
        for factor in above + after:
            # A short factor goes on the line of the bracket after it, which must leave room for it.
            lead = runs[-1][0].text if runs and len(runs[-1]) == 1 and width(runs[-1][0].text) < _SHORT else ""
            if printer.factor(factor) == printer.text(factor):
                runs.append(self._pieces(factor, depth))
            elif self._fits(f"{lead} {printer.factor(factor)}", depth):
                runs.append([_Piece(printer.factor(factor), depth)])
            else:
                runs.append(self._bracket(factor, depth))
        for base, power in (factor.as_base_exp() for factor in below if factor not in short):
            runs.append(self._bracket(base, depth, f"^{{{printer.exponent(-power)}}}"))
        pieces = list(runs[0])
        for before, run in pairwise(runs):
            open_argument = pieces[-1].text.startswith(tuple(FUNCTIONS.values()))
            glue = r" \cdot " if open_argument else times(pieces[-1].text, run[0].text)
            stranded = any(len(part) == 1 and width(part[0].text) < _SHORT for part in (before, run))
            cost = _STRANDED_COST if stranded else _PRODUCT_COST
            pieces += [_Piece(run[0].text, depth, glue, r"{} \times ", cost), *run[1:]]
        return _wrapped(sign, pieces, "")


def _wrapped(before: str, pieces: list[_Piece], after: str) -> list[_Piece]:
    pieces = [replace(pieces[0], text=before + pieces[0].text), *pieces[1:]]
    return [*pieces[:-1], replace(pieces[-1], text=pieces[-1].text + after)]


def _filled(pieces: list[_Piece], room: float) -> list[str]:
    """The lines that cost least: few and even, broken outside brackets, with a long term on lines of its own."""
    starts = [r"\quad " * min(p.depth + 1, 4) + p.restart + p.text if k else p.text for k, p in enumerate(pieces)]
    widths = [width(piece.glue + piece.text) for piece in pieces]
    levels = [piece.depth + bool(piece.cost) / 2 for piece in pieces] + [0]
    best = [(0.0, 0)] * (len(pieces) + 1)  # The cost of all that follows a break, and the next break.
    for first in reversed(range(len(pieces))):
        options, used, outermost = [], width(starts[first]), float("inf")
        for end in range(first + 1, len(pieces) + 1):
            cost = _LINE_COST + best[end][0] + (_OVERFULL_COST + 100 * (used - room) if used > room else 0)
            cost += 1.5 * _LINE_COST * (outermost < levels[end])
            cost += 0.7 * _LINE_COST * (outermost < levels[first])
            if end < len(pieces):
                cost += _DEPTH_COST * pieces[end].depth + pieces[end].cost
            options.append((cost + (40 if end < len(pieces) else 15) * (1 - used / room) ** 2, end))
            if end == len(pieces) or (used := used + widths[end]) > room:
                break
            outermost = outermost if pieces[end].cost else min(outermost, levels[end])
        best[first] = min(options)
    lines, first = [], 0
    while first < len(pieces):
        end = best[first][1]
        lines.append(starts[first] + "".join(piece.glue + piece.text for piece in pieces[first + 1 : end]))
        first = end
    return lines


def _listed(items: list[list[str]]) -> list[str]:
    for lines in items[:-1]:
        lines[-1] += ","
    return [line for lines in items for line in lines]
