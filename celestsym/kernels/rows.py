"""The calls of runtime/special.c by which plain C finds Legendre functions and powers in a Sum, for a block of points.

A `celestsym_rows` remembers the last values, so each term costs one step of a recurrence. Where the orders are known to
fit in it, all are found before their loop. Otherwise each is looked for when it is needed.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from celestsym.program.graph import Program, ancestors, span
from celestsym.program.legendre import SEQUENCES

BLOCK, _SLOTS, _BELOW = 16, 160, 9  # As in special.c. The last is the number of negative powers that it keeps.

Statement = tuple[str, tuple[int, ...]]
"""A format string, and the steps that fill it. `{0:whole}` is a step as an integer."""


class RowText(NamedTuple):
    """The C for one step: what hands each argument to its memory, what precedes its loop, and what points at it."""

    arguments: list[tuple[str, int]]
    before: list[Statement]
    statement: Statement


class BlockRecurrences:
    """The memories of one function, whose steps `varying` differ from point to point."""

    def __init__(self, program: Program, varying: Collection[int]) -> None:
        self._steps, self._varying = program.steps, varying
        self._wanted = any(step.op == "legendre" for step in program.steps)
        self.memories: dict[Any, str] = {}

    def row(self, node: int, counter: int) -> RowText | None:
        """The C for a step in the loop over `counter`. None unless only its degree and order change in the sums."""
        steps, (op, args, _) = self._steps, self._steps[node]
        if not self._wanted or op not in (*SEQUENCES, "pow"):
            return None
        cut = 2 if op == "legendre" else 1
        orders, points = (args[1:], args[:1]) if op == "pow" else (args[:cut], args[cut:])
        if any(k in self._varying for k in orders) or any(steps[k].op == "index" for k in ancestors(steps, points)):
            return None
        kind, imaginary = "power_part" if op in SEQUENCES[1:] else op, int(op == "power_im")
        spans = [span(steps, k) or range(-_SLOTS, 0) for k in orders]
        if op == "legendre":
            ahead = counter not in ancestors(steps, orders[:1]) and all(s[0] >= 0 and s[-1] < _SLOTS for s in spans)
        else:
            ahead = op != "pow" and spans[0][0] >= -_BELOW and spans[0][-1] < _SLOTS - _BELOW
        key = kind, orders[:-1], None if ahead else self._family(orders[-1]), points
        new = key not in self.memories
        name = self.memories.setdefault(key, f"known{len(self.memories)}")
        before: list[Statement] = []
        if ahead and op == "legendre":
            before, text = (
                [(f"celestsym_legendre_degree(&{name}, (int){{0}});", orders[:1])],
                "[{1:whole}][{0:whole} & 1]",
            )
        elif ahead:
            before = [(f"celestsym_power_parts(&{name}, {max(spans[0][-1], 0)});", ())]
            text = f"[{{0:whole}} + {_BELOW}][{imaginary}]"
        given = [f"&{name}", *(f"{{{k}}}" for k in range(len(orders))), *[str(imaginary)] * (kind == "power_part")]
        text = f"{name}.rows{text}" if ahead else f"celestsym_{kind}_row({', '.join(given)})"
        arguments = [(f"{name}.{axis}[i - start] = {{0}};", k) for axis, k in zip("xy", points, strict=False) if new]
        return RowText(arguments, before, (f"const double *const t{node} = {text};", orders))

    def _family(self, order: int) -> frozenset[int]:
        """Orders that differ by a little can share a memory, since they never want the same slot in it."""
        op, args, _ = self._steps[order]
        near = {k for k in args if self._steps[k].op == "constant" and self._steps[k].data in range(-4, 5)}
        return frozenset({*args} - near if op == "add" and near else {order})
