"""Interval arithmetic in C. A Program is run once, which records a tape of instructions for runtime/intervals.c.

That C is the same for all models, and gives NumPy's bounds to the last bit. An operation that it lacks is done in
NumPy, between two parts of the tape.
"""

import ctypes
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from celestsym.program.graph import Program
from celestsym.program.intervals import Constant, Intervals, integral_rule
from celestsym.program.operations import OPERATIONS
from celestsym.program.ranges import Interval
from celestsym.program.run import run
from celestsym.runtime.compiler import NotCompiled, is_compiled, library
from celestsym.runtime.native import support

_CODES = {op: k for k, op in enumerate(("add", "sub", "mul", "neg", "root", "power", "reciprocal", "copy"))}
_INSTRUCTION = 64  # Its bytes.
_WORTH_COMPILING = 1.0  # Seconds that a process has spent in NumPy's intervals: a few times what compiling takes.
_CACHED, _MOST = 1 << 16, 1 << 22  # Doubles of memory: what stays in a processor's cache, and what is allowed at all.


class _Slots(NamedTuple):
    """Where a value is kept: one slot, or one for each term of a Sum."""

    first: int
    length: int


class _Tape:
    """The instructions of one Program."""

    def __init__(self) -> None:
        self.size = 0
        self.constants: dict[Constant, _Slots] = {}
        self.parts: list[Any] = [[]]  # Lists of instructions, and between them the calls of NumPy.
        self.outputs: Any = ()
        self.memory, self.address = np.empty((0, 3, 0)), 0

    def reserved(self, length: int) -> _Slots:
        self.size += length
        return _Slots(self.size - length, length)

    def slots(self, value: Any) -> _Slots:
        if isinstance(value, Constant) and value not in self.constants:
            self.constants[value] = self.reserved(np.size(value.interval.lo))
        return self.constants[value] if isinstance(value, Constant) else value

    def record(self, op: str, a: _Slots, b: _Slots | None = None, exponent: int = 0) -> _Slots:
        b = b or a
        to = self.reserved(max(a.length, b.length))
        self.parts[-1].append((_CODES[op], *to, a.first, a.length > 1, b.first, b.length > 1, exponent))
        return to

    def call(self, rule: Callable[..., Interval], args: Sequence[_Slots]) -> _Slots:
        to = self.reserved(max(arg.length for arg in args))
        self.parts += [(rule, args, to), []]
        return to

    def finish(self, outputs: Sequence[Any]) -> None:
        self.outputs = np.array([self.slots(output).first for output in outputs])
        self.parts[::2] = [np.array(part, dtype=np.int64).tobytes() for part in self.parts[::2]]
        room = (_CACHED if len(self.parts) == 1 else _MOST) // (3 * self.size)
        if self.size * 3 * 24 <= _MOST:
            self.memory = np.empty((self.size, 3, min(max(room, 24), 2048) // 16 * 16 + 8))
            self.address = self.memory.ctypes.data
            for constant, (first, length) in self.constants.items():
                for row, part in enumerate(constant.interval):
                    self.memory[first : first + length, row] = part

    def play(self, execute: Any, lo: Any, hi: Any) -> Interval:
        memory, room = self.memory, self.memory.shape[2]
        table = np.empty((3, len(self.outputs), len(lo))).transpose(0, 2, 1)
        inputs = np.array([lo.T, hi.T, np.isnan(lo.T)]).transpose(1, 0, 2)
        for start in range(0, len(lo), room):
            rows = slice(start, start + room)
            used = memory[:, :, : (boxes := min(room, len(lo) - start))]
            used[: len(inputs)] = inputs[:, :, rows]
            for part in self.parts:
                if isinstance(part, tuple):
                    rule, args, to = part
                    given = (used[first : first + length] for first, length in args)
                    for row, found in enumerate(rule(*(Interval(x[:, 0], x[:, 1], x[:, 2] != 0) for x in given))):
                        used[to.first : to.first + to.length, row] = found
                else:
                    execute(part, len(part) // _INSTRUCTION, self.address, room, boxes)
            table[:, rows] = used[self.outputs].transpose(1, 2, 0)
        return Interval(table[0], table[1], table[2] != 0)


class CompiledIntervals(Intervals):
    """Intervals in C, once that is in the cache or has become worth compiling, and in NumPy until then."""

    spent: ClassVar = 0.0

    def __init__(self) -> None:
        super().__init__()
        self._tapes: dict[int, tuple[Program, _Tape]] = {}
        self._tape: _Tape | None = None
        self._execute: Any = None
        self._may_compile = True
        if is_compiled(support("intervals.c")):
            self.compile()

    def compile(self) -> None:
        self._may_compile = False
        with suppress(NotCompiled):
            self._execute = library(support("intervals.c"))["execute"]
            self._execute.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64]

    def over(self, program: Program, lo: Any, hi: Any, exact: dict[int, Any] | None = None) -> Interval:
        if self._may_compile and CompiledIntervals.spent > _WORTH_COMPILING:
            self.compile()
        with np.errstate(all="ignore"):
            if self._execute and not exact and (tape := self._recorded(program)).memory.size:
                return tape.play(self._execute, lo, hi)
        start = time.perf_counter()
        table = super().over(program, lo, hi, exact)
        CompiledIntervals.spent += time.perf_counter() - start
        return table

    def _recorded(self, program: Program) -> _Tape:
        if id(program) not in self._tapes:
            tape = self._tape = _Tape()
            try:
                tape.finish(run(program, self, [tape.reserved(1) for _ in range(program.inputs)]))
            finally:
                self._tape = None
            self._tapes[id(program)] = program, tape
        return self._tapes[id(program)][1]

    def operate(self, op: str, args: Sequence[Any], exponent: Fraction | None) -> Any:
        if (tape := self._tape) is None:
            return super().operate(op, args, exponent)
        slots = list(map(tape.slots, args))
        if exponent is None:
            return tape.record(op, slots[0], slots[-1]) if op in _CODES else tape.call(OPERATIONS[op].interval, slots)
        p, q = abs(exponent.numerator), exponent.denominator
        if q > 2 or p > 1024:
            return tape.call(partial(OPERATIONS[op].interval, exponent=exponent), slots)
        value = tape.record("root", slots[0]) if q == 2 else slots[0]
        value = tape.record("power", value, exponent=p) if p > 1 else value
        return tape.record("reciprocal", value) if exponent < 0 else value

    def integrate(self, body: Program, args: Sequence[Any]) -> Any:
        if (tape := self._tape) is None:
            return super().integrate(body, args)
        return tape.call(lambda *boxes: integral_rule(body, boxes, lambda box: box), list(map(tape.slots, args)))

    def collapse(self, term: Any, count: int) -> Any:
        """In pairs, as `ranges.total` adds."""
        if (tape := self._tape) is None:
            return super().collapse(term, count)
        step = int(term.length > 1)
        while (half := count // 2) > 0:
            to = tape.reserved(count - half)
            tape.parts[-1].append((_CODES["add"], to.first, half, term.first, step, term.first + step * half, step, 0))
            tape.parts[-1].append(
                (_CODES["copy"], to.first + half, count % 2, term.first + step * 2 * half, 0, 0, 0, 0)
            )
            term, count, step = to, count - half, 1
        return term
