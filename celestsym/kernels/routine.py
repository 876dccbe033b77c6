"""A kernel's description, read and lowered: what every back end starts from."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from celestsym.algebra.exact import expression
from celestsym.algebra.names import read_names
from celestsym.errors import Error
from celestsym.kernels.quadrature import with_quadrature
from celestsym.kernels.tuning import tuned
from celestsym.program.graph import Program, span
from celestsym.program.lower import lower_twice
from celestsym.runtime.signature import KernelSignature

_TERMS = 16  # A guess at the length of a Sum, for sharing out threads.
_NODES = 500  # The same for an Integral, whose points are not vectorised.


@dataclass(frozen=True)
class Routine:
    """A kernel's program and signature. `exact` computes the entries of each output in turn, row by row."""

    exact: Program
    signature: KernelSignature
    undifferentiated: Program | None = None
    """`exact` with its derivatives still to be taken."""

    @cached_property
    def program(self) -> Program:
        """The `exact` program, rewritten for doubles."""
        return tuned(self.exact, self.signature.param_positions, self.undifferentiated)

    @property
    def entries(self) -> list[tuple[int, ...]]:
        """For each output, the steps of `program` that are its entries."""
        rest = iter(self.program.outputs)
        return [tuple(next(rest) for _ in range(width)) for width in self.signature.widths]

    def fingerprint(self) -> str:
        """A text that only equal routines share, in any process."""
        both = self.exact.steps + (self.undifferentiated or self.exact).steps
        steps = [(op, args, _spelt(data) if op == "constant" else data) for op, args, data in both]
        return repr((steps, self.exact.outputs, self.exact.inputs, self.signature))


def _spelt(number: Any) -> str:
    """A constant as text, in hexadecimal, since Python refuses to write a long integer in decimal."""
    if number.is_Rational:
        return f"{number.p:x}/{number.q:x}"
    return f"{type(number).__name__}({', '.join(map(_spelt, number.args))})" if number.args else sp.srepr(number)


def routine(outputs: Any, args: Any, params: Any, where: Mapping[Any, Any] | None) -> Routine:
    parameters = read_inputs(params, "params")
    inputs = read_inputs(args, "args") + parameters
    single = not isinstance(outputs, list | tuple | sp.Tuple)
    tables = [_table(output) for output in ([outputs] if single else outputs)]
    if not tables:
        raise Error("A kernel needs at least one output.")
    flat = [entry for _, entries in tables for entry in entries]
    program, undifferentiated = lower_twice(flat, inputs, read_names(where))
    if any(step.op == "constant" and step.data.is_extended_real is False for step in program.steps):
        raise Error("The outputs hold a number that is not real. Kernels are real: give as_real_imag() of them.")
    cost = _cost(program)
    shapes = tuple(shape for shape, _ in tables)
    arrays = tuple((k, _shape(program, k, x)) for k, x in enumerate(inputs) if isinstance(x, sp.IndexedBase))
    if arrays and arrays[0][0] < len(inputs) - len(parameters):
        raise Error(f"{inputs[arrays[0][0]]} is an array, which is the same at all points. Put it in params.")
    signature = KernelSignature(identifiers(inputs), len(parameters), shapes, single, cost, arrays)
    return Routine(program, signature, undifferentiated)


def _cost(program: Program) -> int:
    terms = _TERMS if any(step.op == "sum" for step in program.steps) else 1
    if any(step.op == "legendre" for step in program.steps):
        lengths = (len(span(program.steps, k) or ()) for k, step in enumerate(program.steps) if step.op == "index")
        terms = max(terms, max(lengths, default=0) ** 2 // 8)
    inner = sum(_NODES * _cost(step.data) for step in program.steps if step.op == "integral")
    return (1 + program.operation_count + inner) * terms


def _shape(program: Program, position: int, base: sp.IndexedBase) -> tuple[int, ...]:
    """The shape of an array parameter: as declared, or as far as its indices reach."""
    steps = with_quadrature(program).steps
    uses = [step.args[1:] for step in steps if step.op == "element" and steps[step.args[0]].data == position]
    declared = tuple(map(int, base.shape)) if base.shape and all(n.is_Integer for n in base.shape) else None
    if len({len(use) for use in [*uses, *filter(None, [declared])]}) > 1:
        raise Error(f"{base} is used with different numbers of indices. Give it the same number everywhere.")
    reach = [[(span(steps, node), steps[node].op) for node in axis] for axis in zip(*uses, strict=True)]
    if declared is None:
        if not all(values for axis in reach for values, _ in axis):
            raise Error(f'The size of {base} is not known. Declare it, as in IndexedBase("{base}", shape=(71, 71)).')
        declared = tuple(max(1, *(values.stop for values, _ in axis if values)) for axis in reach)
    for axis, length in zip(reach, declared, strict=False):
        if any(values and op in ("index", "constant") and values.stop > length for values, op in axis):
            raise Error(f"An index of {base} runs beyond its shape, {declared}. Indices start at 0.")
    return declared


def read_inputs(given: Any, what: str) -> list[Any]:
    if isinstance(given, set | frozenset):
        raise Error(f"{what} is a set, which has no order. Give a list.")
    several = isinstance(given, Iterable | sp.MatrixBase) and not isinstance(given, str | sp.IndexedBase)
    symbols = list(given) if several else [given]
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol | sp.Indexed | sp.IndexedBase | sp.Derivative | AppliedUndef):
            raise Error(f"{what} holds {symbol!r}, which is no SymPy symbol. Give a list of symbols.")
    return symbols


def _table(output: Any) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of one output, and its entries row by row."""
    if isinstance(output, sp.MatrixExpr):
        output = output.as_explicit()
    if isinstance(output, sp.MatrixBase):
        return output.shape, output.flat()
    if isinstance(output, sp.NDimArray | np.ndarray):
        return _table(output.tolist())
    if isinstance(output, list | tuple | sp.Tuple):
        rows = [_table(row) for row in output]
        if len({shape for shape, _ in rows}) > 1:
            raise Error("The rows of an output differ in length. Give each as an output of its own.")
        return (len(rows), *(rows[0][0] if rows else ())), [entry for _, entries in rows for entry in entries]
    return (), [expression(output, "An output")]


def identifiers(symbols: list[Any]) -> tuple[str, ...]:
    """Distinct names of ASCII letters, digits and underscores, which are safe in any generated text."""
    names: list[str] = []
    for symbol in symbols:
        text = unicodedata.normalize("NFKC", symbol.name if symbol.is_Symbol else str(symbol)).replace("'", "_prime")
        spelt = "".join(map(_spelling, text))
        name = stem = re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")[:40] or "x"
        copies = 1
        while name in names:
            copies += 1
            name = f"{stem}_{copies}"
        names.append(name)
    return tuple(names)


def _spelling(character: str) -> str:
    words = unicodedata.name(character, "").split()
    if words[:1] != ["GREEK"]:
        return character
    return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
