"""The printer of plain C99: for exports, for the Taylor method's helpers, and for what `vectors` cannot hold.

Each step is uniform (the same at all points) or varying. Uniform steps are plain statements, done once. Varying steps
stand in innermost loops over points, called lanes here, which the compiler vectorises. A Sum's loop goes around its
lanes, a block of points at a time, and a value that leaves its lane waits in an array as long as the block.
"""

import math
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from celestsym.kernels import rows
from celestsym.kernels.routine import Routine
from celestsym.kernels.rows import BlockRecurrences, Statement
from celestsym.kernels.tuning import TEXTS, double, lookups, varying_steps
from celestsym.program.graph import Block, Loop, Program, ancestors, span
from celestsym.runtime.signature import KernelSignature

_BLOCK, _STACK = 256, 4096  # Points in a block, at most; and the doubles that its arrays should fit in.
_INTERLEAVED = (1, 2, 4)  # Compilers vectorise stores with these strides only, so others get a loop of their own.
_TABLE = 1024  # The most terms of a Sum whose functions of the index alone are tabulated.
_MOST_TABLE_LINES = 100  # A bound on the tables, which are on the stack.
FMA = """#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
#define CELESTSYM_FMA(a, b, c) fma(a, b, c)
#else
#define CELESTSYM_FMA(a, b, c) ((a) * (b) + (c))
#endif"""


@dataclass(eq=False)
class _Lane:
    """Statements that share one loop over the points."""

    statements: list[Statement] = field(default_factory=list)
    stores: bool = False


@dataclass
class _Nest:
    """The loop of a Sum, with its body."""

    head: Statement
    body: "list[Statement | _Lane | _Nest]"
    varying: bool


def declared(signature: KernelSignature, position: int, by_value: bool, restrict: str = "") -> str:
    number = by_value and position not in dict(signature.tables)
    return f"{'double ' if number else f'const double *{restrict}'}in_{signature.names[position]}"


def prototype(signature: KernelSignature, name: str, by_value: Collection[int], restrict: str = "") -> str:
    inputs = [declared(signature, k, k in by_value, restrict) for k in range(len(signature.names))]
    outputs = [f"double *{restrict}out{k + 1}" for k in range(len(signature.shapes))]
    return f"void {name}({', '.join(['size_t n', *inputs, *outputs])})"


def function(routine: Routine, name: str, by_value: Collection[int]) -> str:
    """The function, which takes arrays but at the positions `by_value`, and the entry through which Python calls it."""
    return f"{definition(routine, name, by_value)}\n{packed(routine.signature, name, by_value)}"


def definition(routine: Routine, name: str, by_value: Collection[int], texts: Mapping[int, str] | None = None) -> str:
    """The C function's text. `texts` replaces the usual C of some steps."""
    head = prototype(routine.signature, name, by_value, "restrict ")
    body = _indented(_PlainPrinter(routine, by_value, texts or {}).body())
    return "\n".join([head, "{", *[FMA] * any("CELESTSYM_FMA" in line for line in body), *body, "}\n"])


def packed(signature: KernelSignature, name: str, by_value: Collection[int]) -> str:
    inputs = [f"{'*' * (k in by_value)}in[{k}]" for k in range(len(signature.names))]
    for k, _ in signature.tables:
        inputs[k] = f"(const double *)(size_t)*in[{k}]"
    outputs = [f"out[{k}]" for k in range(len(signature.shapes))]
    lines = [
        "#ifdef CELESTSYM_RUNTIME",
        f"void packed_{name}(size_t n, const double *const *in, double *const *out)",
        "{",
        f"    {name}({', '.join(['n', *inputs, *outputs])});",
        "}",
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _indented(lines: Iterator[str] | list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _filled_up(name: str) -> list[str]:
    """A whole block of an input, with the last point repeated."""
    loop = f"for (size_t i = 0; i < {rows.BLOCK}; i++) at_{name}[i] = in_{name}[start + i < end ? start + i : end - 1];"
    return [f"double at_{name}[{rows.BLOCK}];", loop]


def literal(number: Any) -> str:
    value = double(number)
    text = "NAN" if math.isnan(value) else "HUGE_VAL" if math.isinf(value) else repr(abs(value))
    return f"(-{text})" if value < 0 else text


def fixed_range(program: Program, loop: Loop) -> range:
    """The values of the index. It is empty unless the limits are whole constants, in order."""
    limits = [program.steps[end] for end in program.steps[loop.counter].args]
    if all(op == "constant" and x.is_Integer and abs(x) < 1e14 for op, _, x in limits):
        return range(int(limits[0].data), int(limits[1].data) + 1)
    return range(0)


class _PlainPrinter:
    """Prints a routine's body as plain C99 loops."""

    def __init__(self, routine: Routine, by_value: Collection[int], texts: Mapping[int, str]) -> None:
        self.texts = texts
        self.routine, self.steps, self.by_value = routine, routine.program.steps, by_value
        self.varying = varying_steps(routine.program, by_value)
        # If a Sum's limits differ from point to point, so does its loop: then all is done one point at a time.
        self.pointwise = any(self.steps[node].op == "index" for node in self.varying)
        if self.pointwise:
            self.varying = set()
        self.home: dict[int, _Lane] = {}
        self.waiting: set[int] = set()
        self.tables: list[str] = []
        self.lookups = lookups(routine.program)
        self.recurrences = BlockRecurrences(routine.program, self.varying)
        self.open: list[tuple[int, dict[Statement, None]]] = []  # Each loop around here, and what must precede it.
        self.rows: set[int] = set()
        self.counted: set[int] = set()  # The indices that an integer counts.
        self.outermost = _Lane()
        self.padded = False

    def body(self) -> list[str]:
        items, last = self.items(self.routine.program.schedule)
        # With recurrences, a short block is filled up. The loops then have one length, and sums stay in registers.
        padded = self.padded = bool(self.recurrences.memories)
        scatter = _Lane(stores=True)
        for k, entries in enumerate(self.routine.entries):
            width = len(entries)
            for j, node in enumerate(entries):
                place = "i" if width == 1 else f"{width} * i + {j}"
                self.put(
                    last if width in _INTERLEAVED and not padded else scatter, f"out{k + 1}[{place}] = {{0}};", node
                )
        lanes = [lane for lane in (last, scatter) if lane.statements]
        used = {step.data for step in self.steps if step.op == "input"}
        lines = [f"(void)in_{x};" for k, x in enumerate(self.routine.signature.names) if k not in used]
        lines += [f"(void)out{k + 1};" for k, entries in enumerate(self.routine.entries) if not entries]
        for table, k in self.lookups.items():
            numbers = textwrap.wrap(", ".join(literal(sp.Float(x)) for x in table), 110)
            lines += [f"static const double lookup{k}[] = {{", *_indented(numbers), "};"]
        every_point = "for (size_t i = 0; i < n; i++) {"
        if self.pointwise:
            stores = [statement for lane in lanes for statement in lane.statements]
            return [*lines, every_point, *_indented(self.lines([*items, *stores], "")), "}"]
        items += lanes
        if not self.waiting:
            return [*lines, *self.lines(items, every_point)] if lanes else [*lines, "(void)n;"]
        first = next(k for k, item in enumerate(items) if isinstance(item, _Lane) or getattr(item, "varying", False))
        block = max(8, min(_BLOCK, _STACK // len(self.waiting) // 8 * 8))
        block = rows.BLOCK if padded else block
        copied = [x for k, x in enumerate(self.routine.signature.names) if padded and k in used - {*self.by_value}]
        return [
            *lines,
            *self.tables,
            *self.lines(items[:first], ""),
            f"for (size_t start = 0; start < n; start += {block}) {{",
            f"    const size_t end = n - start < {block} ? n : start + {block};",
            *(f"    double t{node}[{block}];" for node in sorted(self.waiting)),
            *(line for x in copied for line in _indented(_filled_up(x))),
            *(f"    celestsym_rows {name}; celestsym_forget(&{name});" for name in self.recurrences.memories.values()),
            *_indented(self.lines(items[first:], "for (size_t i = start; i < end; i++) {")),
            "}",
        ]

    def items(self, block: Block) -> tuple[list[Statement | _Lane | _Nest], _Lane]:
        """The block's code, and the lane that is still open at its end."""
        items: list[Statement | _Lane | _Nest] = []
        lane = _Lane()
        for item in block:
            if isinstance(item, Loop):
                self.outermost = lane if block is self.routine.program.schedule else self.outermost
                lane = self.loop(item, items, lane)
                continue
            op, args, _ = self.steps[item]
            if op in ("input", "constant"):
                continue
            text = f"<declare>{{{len(args)}}} = {self.text(item)};"
            if (row := self.row(item)) is not None:
                items.append(row)
            elif item in self.varying:
                self.home[item] = lane
                self.put(lane, text, *args, item)
            else:
                items.append((text, (*args, item)))
        return items, lane

    def text(self, node: int) -> str:
        op, args, data = self.steps[node]
        if op == "lookup":
            return f"lookup{self.lookups[data]}[{{0:whole}}]"
        if op == "element":
            place, direct, inside = "0.0", "0L", True
            for k, length in enumerate(dict(self.routine.signature.tables)[self.steps[args[0]].data], 1):
                values = span(self.steps, args[k])
                inside = inside and bool(values and values[0] >= 0 and values[-1] < length)
                place = f"celestsym_place({place}, {{{k}}}, {length}.0)"
                direct = f"({direct}) * {length} + {{{k}:whole}}"
            return f"{{0}}[{direct}]" if inside else f"celestsym_element({{0}}, {place})"
        return self.texts.get(node) or TEXTS[op]["c"]

    def row(self, node: int) -> Statement | None:
        """The statement that finds a step for a whole block by a recurrence, if it has one."""
        found = self.recurrences.row(node, self.open[-1][0]) if self.open and node in self.varying else None
        if found is None:
            return None
        for text, point in found.arguments:
            self.put(self.outermost, text, point)
        self.open[-1][1].update(dict.fromkeys(found.before))
        self.rows.add(node)
        return found.statement

    def put(self, lane: _Lane, text: str, *nodes: int) -> None:
        lane.statements.append((text, nodes))
        self.waiting.update(node for node in nodes if self.home.get(node, lane) is not lane)

    def loop(self, loop: Loop, items: list[Statement | _Lane | _Nest], lane: _Lane) -> _Lane:
        k, ends = f"t{loop.counter}", self.steps[loop.counter].args
        if values := fixed_range(self.routine.program, loop):
            zero, weight = "0.0", ""
            head = f"for (double {k} = {{0}}; {k} <= {{1}}; {k}++) {{{{"
        elif self.in_order(*ends):
            zero, weight, count = "0.0", "", f"k{loop.counter}"
            self.counted.add(loop.counter)
            head = f"for (long {count} = (long){{0}}; {count} <= (long){{1}}; {count}++) {{{{"
            head += f" const double {k} = {count}; (void){k};"
        else:
            # As in SymPy, reversed limits change the sign. Limits that are not whole give NaN.
            sign = f"sign{loop.sums[0]}"
            whole = "{0} == floor({0}) && {1} == floor({1}) && fabs({0}) + fabs({1}) < 1e15"
            items.append((f"const double {sign} = {whole} ? ({{0}} <= {{1}} ? 1.0 : -1.0) : NAN;", ends))
            zero, weight = f"fabs(0.0 * {sign})", f"{sign} * "
            more = f"!isnan({sign}) && {k} < fmax({{0}}, {{1}} + 1.0)"
            head = f"for (double {k} = fmin({{0}}, {{1}} + 1.0); {more}; {k}++) {{{{"
        self.open.append((loop.counter, {}))
        body, inner = self.items(loop.body)
        before = self.open.pop()[1]
        for total in loop.sums:
            update = (f"{{0}} += {weight}{{1}};", (total, self.steps[total].args[1]))
            if total in self.varying:
                self.waiting.add(total)
                self.put(lane, f"{{0}} = {zero};", total)
                self.put(inner, update[0], *update[1])
            else:
                items.append((f"double {{0}} = {zero};", (total,)))
                body.append(update)
        if not inner.statements:
            items.append(_Nest((head, ends), body, varying=False))
            return lane
        if 0 < len(values) <= _TABLE:
            body = self.tabulated(loop, (head, ends), body, len(values))
        body += [("CELESTSYM_ONE_TERM;", ())] * bool(before)
        items += [lane, *before, _Nest((head, ends), [*body, inner], varying=True)]
        return _Lane()

    def in_order(self, low: int, high: int) -> bool:
        """Whether limits that depend on outer indices are always small whole numbers, and never reversed."""
        first, last = span(self.steps, low), span(self.steps, high)
        return bool(first and last and first[0] > -(2**30) and first[-1] <= last[0] + 1 and last[-1] < 2**30)

    def tabulated(
        self, loop: Loop, head: Statement, body: list[Statement | _Lane | _Nest], count: int
    ) -> list[Statement | _Lane | _Nest]:
        """The body, with its sines and cosines of the index alone read from tables, which all blocks share."""
        plain = {item[1][-1]: item for item in body if isinstance(item, tuple) and item[0].startswith("<declare>")}
        place = f"[(size_t)(t{loop.counter} - {self.value(head[1][0])})]"
        read: dict[Statement, Statement] = {}
        for node in [node for node in plain if self.steps[node].op in ("sin", "cos")]:
            needed = [k for k in ancestors(self.steps, [node], {loop.counter}) if self.steps[k].op != "constant"]
            if all(k in plain for k in needed) and len(self.tables) < _MOST_TABLE_LINES:
                table = f"table{node}_{len(self.tables)}"
                fill = [*(self.line(plain[k]) for k in needed), f"{table}{place} = t{node};"]
                self.tables += [f"double {table}[{count}];", self.line(head), *_indented(fill), "}"]
                unused = "".join(f" (void)t{arg};" for arg in self.steps[node].args)
                read[plain[node]] = (f"<declare>{{0}} = {table}{place};{unused}", (node,))
        return [read.get(item, item) if isinstance(item, tuple) else item for item in body]

    def lines(self, items: list[Statement | _Lane | _Nest], over_points: str) -> Iterator[str]:
        for item in items:
            if isinstance(item, _Lane):
                whole = self.padded and not item.stores
                yield f"for (int i = 0; i < {rows.BLOCK}; i++) {{" if whole else over_points
                texts = (self.line(each) for each in item.statements)
                yield from _indented([text.replace("[i - start]", "[i]") if whole else text for text in texts])
                yield "}"
            elif isinstance(item, _Nest):
                yield from (self.line(item.head), *_indented(self.lines(item.body, over_points)), "}")
            else:
                yield self.line(item)

    def line(self, statement: Statement) -> str:
        text, nodes = statement
        declaration = "" if nodes and nodes[-1] in self.waiting else "const double "
        text = re.sub(r"{(\d+):whole}", lambda k: f"((void){{{k[1]}}}, {self.whole(nodes[int(k[1])])})", text)
        return text.replace("<declare>", declaration).format(*map(self.value, nodes))

    def whole(self, node: int) -> str:
        """A polynomial in indices, in integers. Converting each place in a table would cost more than its term."""
        op, args, data = self.steps[node]
        if op == "constant":
            return f"({int(data)}L)"
        if op == "index" or node in self.varying or not span(self.steps, node):
            return f"k{node}" if node in self.counted else f"(long){self.value(node)}"
        return f"({TEXTS[op]['c'].format(*map(self.whole, args))})"

    def value(self, node: int) -> str:
        op, _, data = self.steps[node]
        if op == "constant":
            return literal(data)
        if op == "input":
            name = self.routine.signature.names[data]
            return (
                f"in_{name}" if data in self.by_value else f"at_{name}[i - start]" if self.padded else f"in_{name}[i]"
            )
        return f"t{node}[i - start]" if node in self.waiting or node in self.rows else f"t{node}"
