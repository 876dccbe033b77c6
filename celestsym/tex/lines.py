"""Breaking a long formula into lines. `\\left` and `\\frac` cannot span lines, so a long one becomes `\\Bigl(`."""

import re
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from celestsym.program.operations import LATEX
from celestsym.tex.printer import CONNECTIVES, FUNCTIONS, RELATIONS, Printer, grid, is_collection, times, unwrapped

LINE = 290.0
"""In points at 10 pt: the 345 pt of LaTeX's article, less room for a left-hand side and an equation number."""

_INDENT = 10.0
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_WIDTHS = dict.fromkeys("+-", 12.3) | dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq"], 13.4)
_WIDTHS |= dict.fromkeys([r"\mathrm", r"\mathit", r"\mathcal", r"\text", r"\dot", r"\ddot", r"\bar", r"\hat"], 0.0)
_WIDTHS |= {r"\left": 2.0, r"\right": 2.0, r"\quad": 10.0, r"\sqrt": 10.0, r"\sum": 20.0, r"\times": 12.3, "m": 8.8}
_WIDTHS |= {r"\wedge": 11.2, r"\vee": 11.2, r"\;": 2.8, r"\,": 1.7, "&": 10.0, "M": 10.8, "W": 10.0, "w": 7.5}
_WIDTHS |= {command: 5.0 * len(command) - 3 for command in FUNCTIONS.values() if "{" not in command}


@dataclass(frozen=True)
class _Piece:
    """A run of LaTeX that is never split. `glue` joins it to the piece before; `restart` does so on a new line."""

    text: str
    depth: int = 0
    glue: str = " "
    restart: str = ""


def width(text: str) -> float:
    """An estimate of the typeset width, in points."""
    tokens = iter(_TOKEN.findall(text))

    def one(token: str) -> float:
        if token == "{":
            return sum(one(inner) for inner in iter(lambda: next(tokens, "}"), "}"))
        if token == r"\frac":
            return max(one(next(tokens, "")), one(next(tokens, ""))) + 2.4
        if token in ("^", "_"):
            return 0.8 * one(next(tokens, "")) + 0.5
        return _WIDTHS.get(token, 5.0 if token.isdigit() else 8.0 if token.isupper() else 5.7)

    return sum(map(one, tokens))


def fitted(expr: Any, printer: Printer) -> str:
    """`expr` on one line if it fits, and otherwise in an `aligned`."""
    lines = _Breaker(printer).lines(expr)
    if len(lines) < 2:
        return "".join(lines)
    return "\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}"


class _Breaker:
    """Breaks one formula into lines that fit the page."""

    def __init__(self, printer: Printer) -> None:
        self.printer = printer

    def lines(self, expr: Any, head: str = "") -> list[str]:
        if isinstance(expr, sp.MatrixBase):
            return self._matrix(expr, head)
        if width(line := head + self.printer.text(expr)) <= LINE:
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
            return _filled(_wrapped(head, self._pieces(expr, 0), ""))
        lines = _listed(items)
        return [head + lines[0], *lines[1:]]

    def _matrix(self, matrix: sp.MatrixBase, head: str) -> list[str]:
        """The lines of a matrix. If it does not fit, its widest entries get names, and are listed under it."""
        cells = [[self.printer.text(entry) for entry in row] for row in matrix.tolist()]
        widths = {(i, j): width(cell) for i, row in enumerate(cells) for j, cell in enumerate(row)}
        letter = next((c for c in "mcwuvkh" if not any(f"{c}_" in cell for row in cells for cell in row)), r"\chi")
        named = {}
        for i, j in sorted(widths, key=lambda at: -widths[at]):
            columns = (max(widths[row, column] for row in range(matrix.rows)) for column in range(matrix.cols))
            if sum(columns) + 10 * matrix.cols + width(head) <= LINE or widths[i, j] < 25:
                break
            cells[i][j] = named[i, j] = f"{letter}_{{{i + 1}{',' * (max(matrix.shape) > 9)}{j + 1}}}"
            widths[i, j] = width(named[i, j])
        return _listed([[head + grid(cells)], *(self.lines(matrix[at], f"{named[at]} = ") for at in sorted(named))])

    def _pieces(self, expr: Any, depth: int) -> list[_Piece]:
        printer = self.printer
        expr = unwrapped(expr)
        text = printer.text(expr)
        if not isinstance(expr, sp.Basic) or _fits(text, depth):
            return [_Piece(text, depth)]
        if expr.is_Add:
            pieces, *rest = (
                (self._bracket if unwrapped(term).is_Add else self._pieces)(term, depth) for term in printer.terms(expr)
            )
            for start, *others in rest:
                sign, body = ("- ", start.text[1:]) if start.text.startswith("-") else ("+ ", start.text)
                pieces += [_Piece(sign + body, depth, restart="{} "), *others]
            return pieces
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr, depth)
        if expr.is_Pow:
            return self._bracket(expr.base, depth, f"^{{{printer.exponent(expr.exp)}}}")
        if expr.is_Relational:
            right = _wrapped(f"{RELATIONS[expr.rel_op]} ", self._pieces(expr.rhs, depth), "")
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
        short = [factor for factor in below if _fits(printer.factor(factor), depth)]
        while short and not _fits(printer.product(short), depth):
            short.pop()
        if short:
            top = [
                factor for factor in above[:3] if factor.as_base_exp()[0].is_Atom and factor.as_base_exp()[1].is_Atom
            ]
            fraction = rf"\frac{{{printer.product(top, alone=True)}}}{{{printer.product(short, alone=True)}}}"
            runs.append([_Piece(fraction, depth)])
            above = [factor for factor in above if factor not in top]
        for factor in above + after:
            if _fits(printer.factor(factor), depth):
                runs.append([_Piece(printer.factor(factor), depth)])
            elif printer.factor(factor) != printer.text(factor):
                runs.append(self._bracket(factor, depth))
            else:
                runs.append(self._pieces(factor, depth))
        for base, power in (factor.as_base_exp() for factor in below if factor not in short):
            runs.append(self._bracket(base, depth, f"^{{{printer.exponent(-power)}}}"))
        pieces = runs[0]
        for start, *others in runs[1:]:
            open_argument = pieces[-1].text.startswith(tuple(FUNCTIONS.values()))
            glue = r" \cdot " if open_argument else times(pieces[-1].text, start.text)
            pieces += [_Piece(start.text, depth, glue, r"{} \times "), *others]
        return _wrapped(sign, pieces, "")


def _fits(text: str, depth: int) -> bool:
    return width(text) <= LINE - 30 - 2 * _INDENT * min(depth, 4)


def _wrapped(before: str, pieces: list[_Piece], after: str) -> list[_Piece]:
    pieces = [replace(pieces[0], text=before + pieces[0].text), *pieces[1:]]
    return [*pieces[:-1], replace(pieces[-1], text=pieces[-1].text + after)]


def _filled(pieces: list[_Piece]) -> list[str]:
    lines, used = [pieces[0].text], width(pieces[0].text)
    for piece in pieces[1:]:
        if (used := used + width(piece.glue + piece.text)) <= LINE:
            lines[-1] += piece.glue + piece.text
        else:
            lines.append(r"\quad " * min(piece.depth + 1, 4) + piece.restart + piece.text)
            used = width(lines[-1])
    return lines


def _listed(items: list[list[str]]) -> list[str]:
    for lines in items[:-1]:
        lines[-1] += ","
    return [line for lines in items for line in lines]
