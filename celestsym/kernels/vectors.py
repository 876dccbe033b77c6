"""Printing the vectorised C that Python calls, on the vectors of runtime/vectors.h and elementary.h.

Uniform steps are done once for each set of parameters, and leave their results in `fixed`. Those of a Sum leave a
table there. The varying steps run on a few points at a time, in registers, in the pieces and stages of `stages`. What
one piece leaves for another waits in `held`, of which each stage has one.

One vector's steps wait for each other, so the processor is given two vectors at once: a line with `@` in it is
written once for each. This version is also hasty: it spares the special cases of elementary functions, and stops when
it has doubts. A careful version, on one vector, serves for those points and for a few at each end. `VERSION`, `WHOLE`,
`DOUBTS` and `$` stand for a version's name, its attributes, where it notes doubts, and its number of vectors.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from celestsym.kernels import c, gravity_fields_c, lanewise
from celestsym.kernels.routine import Routine
from celestsym.kernels.stages import SLOW, Piece, Pipeline, Task
from celestsym.kernels.tuning import TEXTS, varying_steps
from celestsym.program.graph import Loop
from celestsym.program.legendre import SEQUENCES
from celestsym.runtime.native import support

_TABLES = 1 << 16  # The most doubles in the tables of all Sums.
_STACK = 8192  # With more values than this on the stack, vectors are narrow.
_LAST_STAGE, _WAITING = 7, 2048  # With more values than this waiting in a pipeline, there is none.
_SLOW = 24  # Nor is there with more slow steps than this, which keep the processor busy as they are.
_COPIED = 3000  # With more steps than this, a second version would take too long to compile.
_UNROLLED = 150  # In steps: the longest term of a Sum that is unrolled.
_SPREAD = 600  # More whole vectors of uniform values than this would crowd the cache.

_POINTERS = "const double *const *in, double *const *out, const double *restrict fixed, int streaming"
_PRODUCTS = dict.fromkeys(("mul", "fma", "fms", "fnma"), 1)
_VECTOR = {
    **{op: TEXTS[op]["c"] for op in ("add", "sub", "mul", "neg", "div")},
    "fma": "v_fma({0}, {1}, {2})",
    "fms": "v_fms({0}, {1}, {2})",
    "fnma": "v_fnma({0}, {1}, {2})",
    "sqrt": "v_sqrt({0})",
}
"""Any other operation is a function from `lanewise`."""


def source(routine: Routine, name: str, by_value: Collection[int]) -> str:
    """The text that defines `packed_<name>`. What no table or stack can hold is left to the plain printer."""
    if with_fields := gravity_fields_c.source(routine, name, by_value):
        return with_fields
    program = routine.program
    loops = [item for item in program.schedule if isinstance(item, Loop)]
    spans = [c.fixed_range(program, loop) for loop in loops]
    nested = any(isinstance(item, Loop) for loop in loops for item in loop.body)
    tabular = any(step.op in ("element", "lookup", *SEQUENCES) for step in program.steps)
    if not nested and not tabular and all(spans):
        few = sum(program.steps[node].op in SLOW for node in varying_steps(program, by_value)) <= _SLOW
        for last_stage, room in [(_LAST_STAGE, _WAITING)] * few + [(0, 8 * _STACK)]:
            printer = _VectorPrinter(routine, name, by_value, last_stage)
            text = printer.text()
            if printer.tabulated <= _TABLES and printer.waiting <= room:
                return text
    return f"#include <stddef.h>\nstatic {c.function(routine, name, by_value)}"


class _VectorPrinter:
    """Prints a routine as C on explicit vectors, cut into short functions that compile quickly."""

    def __init__(self, routine: Routine, name: str, by_value: Collection[int], last_stage: int) -> None:
        self.routine, self.name, self.program, self.entries = routine, name, routine.program, routine.entries
        self.steps, self.uses = self.program.steps, self.program.uses
        self.pipeline = pipeline = Pipeline(self.program, by_value, self.entries, last_stage)
        self.varying, self.operands = pipeline.varying, pipeline.operands
        self.places = {node: c.literal(step.data) for node, step in enumerate(self.steps) if step.op == "constant"}
        self.tables: dict[Loop, dict[int, str]] = {}
        self.held = self.fixed = self.tabulated = self.carried = self.roots = 0
        self.free: list[str] = []
        self.spread: dict[str, int] = {}  # The uniform values that are also kept as whole vectors, before `fixed`.
        self.ring = 1 << pipeline.last.bit_length()
        # The order in which one vector meets the pieces.
        self.order = sorted(enumerate(pipeline.pieces), key=lambda pair: -1 if pair[1].stage is None else pair[1].stage)
        self.last_use = {node: k for k, piece in self.order for task in piece.tasks for node in pipeline.reads(task)}
        plain = [task for piece in pipeline.pieces if piece.stage is not None for task in piece.tasks if not task.loop]
        self.share = self.dividers_share([node for task in plain for node in task.steps])

    @property
    def waiting(self) -> int:
        """The vectors on the stack."""
        return self.ring * self.held + self.carried + len(self.program.outputs)

    def dividers_share(self, nodes: Sequence[int]) -> str:
        """The C for how many in three of the inverse roots among `nodes` go to the divider."""
        ops = Counter("root" if self.pipeline.is_inverse_root(node) else self.steps[node].op for node in nodes)
        products = sum(ops[op] * cost for op, cost in (SLOW | _PRODUCTS).items())
        return f"THIRDS({ops['root']}, {products}, {ops['div'] + 2 * ops['sqrt']})"

    def keep(self, node: int) -> str:
        if node not in self.varying:
            self.places[node] = f"fixed[{self.fixed}]"
            self.fixed += 1
        elif self.free:
            self.places[node] = self.free.pop()
        else:
            self.places[node] = f"held[{self.held}][@]"
            self.held += 1
        return self.places[node]

    def value(self, node: int, near: dict[int, str], varies: bool) -> str:
        """The C expression of a step. `near` names the steps that are local to this function."""
        text = near.get(node) or self.places[node]
        if not varies or node in self.varying:
            return text
        if node in near or (len(self.spread) >= _SPREAD and text not in self.spread):
            return f"ALL({text})"
        return f"SPREAD({self.spread.setdefault(text, len(self.spread))}, {text})"

    def statements(
        self, nodes: Sequence[int], near: dict[int, str], angles: set[int], varies: bool, share: str
    ) -> list[str]:
        """The C statements of `nodes`. The sines and cosines of `angles` are computed already."""
        lines = []
        for node in nodes:
            op, args = self.steps[node].op, self.operands(node)
            values = [self.value(arg, near, varies) for arg in args]
            if not varies:
                text = TEXTS[op]["c"].format(*values)
            elif self.pipeline.is_inverse_root(node):
                text = f"v_inverse_root({values[0]}, DIVIDED({self.roots % 3}, {share}), DOUBTS)"
                self.roots += 1
            elif op in ("sin", "cos"):
                lines += [] if args[0] in angles else [f"const turn turn{args[0]}_@ = each_turn({values[0]}, DOUBTS);"]
                angles.add(args[0])
                text = f"turn{args[0]}_@.{op}"
            else:
                text = _VECTOR[op].format(*values) if op in _VECTOR else f"each_{op}({', '.join(values)}, DOUBTS)"
            near[node] = _name(node, varies)
            lines.append(f"const {'vec' if varies else 'double'} {near[node]} = {text};")
        return lines

    def uniform_loop(self, task: Task, loop: Loop, near: dict[int, str]) -> list[str]:
        """The uniform half of a loop, which fills the table that the varying half reads."""
        span = c.fixed_range(self.program, loop)
        inside = near | {loop.counter: f"({span.start}.0 + k)"}
        body = self.statements(task.steps, inside, set(), False, "")
        body += [f"t{node} += {self.value(self.steps[node].args[1], inside, False)};" for node in task.results]
        users = [node for node in (*loop.body, *loop.sums) if isinstance(node, int) and node in self.varying]
        wanted = {arg for node in users for arg in self.operands(node)[self.steps[node].op == "sum" :]}
        columns = sorted(wanted & {loop.counter, *task.steps})
        self.tables[loop] = {n: f"fixed[{self.fixed + j} + {len(columns)} * k]" for j, n in enumerate(columns)}
        body += [f"{place} = {inside[node]};" for node, place in self.tables[loop].items()]
        self.fixed += len(columns) * len(span)
        self.tabulated += len(columns) * len(span)
        totals = [f"double t{node} = 0.0;" for node in task.results]
        return [*totals, f"for (int64_t k = 0; k < {len(span)}; k++) {{", *body, "}"] if body else []

    def varying_loop(self, task: Task, loop: Loop, near: dict[int, str]) -> list[str]:
        """Each term takes what its early steps left in `carried` a round ago, and then they leave the next vector's."""
        count, late = len(c.fixed_range(self.program, loop)), [node for node in task.steps if node not in task.early]
        reads = self.pipeline.reads(task._replace(steps=late))
        passed = [node for node in task.early if node in reads]
        slots = {node: f"carried[{self.carried + j} + {len(passed)} * k][@]" for j, node in enumerate(passed)}
        self.carried += len(passed) * count
        share, inside = f"{self.dividers_share(task.steps)}, phase", near | self.tables[loop] | slots
        body = self.statements(late, inside, set(), True, share)
        body += [self.accumulation(node, inside) for node in task.results]
        if task.early:
            ahead = dict(self.tables[loop])
            early = self.statements(task.early, ahead, set(), True, share)
            early += [f"{slot} = {ahead[node]};" for node, slot in slots.items()]
            newer = "if (next < end) {\nconst size_t i = next;\nvec (*const held)[$] = newer;"
            body = ["if (i < end) {", *body, "}", newer, *early, "}"]
        # Three terms in turn share the divider. Their `phase` is a constant once they are unrolled.
        unrolled = 3 if len(body) < _UNROLLED and any(map(self.pipeline.is_inverse_root, task.steps)) else 1
        return [
            *(f"vec t{node}_@ = {{0}};" for node in task.results),
            f"for (int64_t first = 0; first < {count}; first += {unrolled})",
            f'_Pragma("GCC unroll 3") for (int phase = 0; phase < {unrolled}; phase++) {{',
            f"const int64_t k = first + phase;\nif (k >= {count}) break;",
            *body,
            "}",
        ]

    def accumulation(self, node: int, near: dict[int, str]) -> str:
        total, term = _name(node, True), self.steps[node].args[1]
        factors = self.steps[term].args
        if (
            self.steps[term].op == "mul"
            and term in self.varying
            and self.uses[term] == 1
            and node not in self.pipeline.sensitive
            and near.keys() >= {*factors}
        ):
            return f"{total} = v_fma({', '.join(self.value(x, near, True) for x in factors)}, {total});"
        return f"{total} += {self.value(term, near, True)};"

    def store(self, k: int, near: dict[int, str]) -> str:
        values = [self.value(node, near, True) for node in self.entries[k]]
        if len(values) == 1:
            return f"put(out[{k}] + i + @ * WIDTH, {values[0]}, streaming);"
        row, place = ", ".join(f"{{{x}}}" for x in values), f"out[{k}] + {len(values)} * (i + @ * WIDTH)"
        return f"put_rows({place}, (const lanes[]){{{row}}}, {len(values)});"

    def branch(self, select: int, position: int, nodes: list[int], near: dict[int, str], angles: set[int]) -> list[str]:
        """The steps of one case, which are skipped unless a point needs them."""
        last, inside, condition = nodes[-1], dict(near), self.value(self.steps[select].args[0], near, True)
        near[last] = f"case{last}_@"
        return [
            f"word needed{last} = {{0}};\nneeded{last} |= (word)({condition} != {position - 1}.0);",
            f"vec {near[last]} = {{0}};\nif (any_flag(needed{last})) {{",
            *self.statements(nodes, inside, set(angles), True, f"{self.share}, 0"),
            f"{near[last]} = {inside[last]};\n}}",
        ]

    def function(self, k: int, piece: Piece) -> str:
        varies, lines = piece.stage is not None, []
        near: dict[int, str] = {}
        angles: set[int] = set()
        reads = {node for task in piece.tasks for node in self.pipeline.reads(task)}
        for node in sorted(reads & self.varying):
            if self.steps[node].op == "input" and not piece.tasks[0].early:  # Else it is read again after each store.
                near[node] = _name(node, True)
                lines.append(f"const vec {near[node]} = {self.places[node]};")
        branches = self.pipeline.branches(piece)
        skipped = {node for nodes in branches.values() for node in nodes}
        for task in (task for task in piece.tasks if skipped.isdisjoint(task.steps)):
            for case in (case for case in branches if case[0] in task.steps):
                lines += self.branch(*case, branches[case], near, angles)
            if task.output is not None:
                lines.append(self.store(task.output, near))
            elif task.loop:
                lines += (self.varying_loop if varies else self.uniform_loop)(task, task.loop, near)
                near |= {node: _name(node, varies) for node in task.results}
                lines += ["if (i >= end) return any_flag(doubts);"] * bool(task.early)
            else:
                lines += self.statements(task.steps, near, angles, varies, f"{self.share}, 0")
            lines += [f"{self.keep(n)} = {near[n]};" for n in task.results if self.last_use.get(n, k) != k]
        taken = sorted(reads & self.places.keys())
        self.free += [self.places[n] for n in taken if self.last_use[n] == k and self.places[n].startswith("held")]
        if not varies:
            return "\n".join([f"APART void piece{k}(double *restrict fixed)", "{", *lines, "}"])
        takes = f"size_t i, {_POINTERS}, vec (*restrict held)[$]"
        takes += ", size_t next, size_t end, vec (*newer)[$], vec (*restrict carried)[$]" * bool(piece.tasks[0].early)
        kind = "INLINE" if self.pipeline.short else "WHOLE"
        return "\n".join(
            [f"{kind} int piece{k}_VERSION({takes})", "{", "word doubts = {0};", *lines, "return any_flag(doubts);\n}"]
        )

    def call(self, k: int, piece: Piece, stage: int) -> str:
        """The call of a piece in one round. Before its first vector its `i` wraps around, and so is past the end."""
        i, next_i = (f"(round - {s}) * stride" for s in (stage, stage - 1))
        held, newer = (f"held[(round - {s}) % {self.ring}]" for s in (stage, stage - 1))
        given = f"{i}, in, out, fixed, streaming, {held}"
        if piece.tasks[0].early:
            return f"({i} < n || {next_i} < n) && piece{k}_VERSION({given}, {next_i}, n, {newer}, carried)"
        return f"{i} < n && piece{k}_VERSION({given})"

    def sweep(self, arrays: Collection[int]) -> list[str]:
        """The function that takes the points from `start` to `end` through the pipeline."""
        sources = [f"sources[{k}] + start" if k in arrays else "0" for k in range(self.program.inputs + 1)]
        targets = [f"targets[{k}] + {len(entries)} * start" for k, entries in enumerate(self.entries)]
        pieces, last = enumerate(self.pipeline.pieces), self.pipeline.last
        stop = f"return start + (round < {last} ? 0 : round - {last}) * stride;"
        return [
            "WHOLE size_t sweep_VERSION(size_t start, size_t end, const double *const *sources,",
            "double *const *targets, const double *restrict fixed, int streaming)\n{",
            f"const double *const in[] = {{{', '.join(sources)}}};",
            f"double *const out[] = {{{', '.join(targets)}}};",
            f"vec held[{self.ring}][{self.held + 1}][$], carried[{self.carried + 1}][$];",
            "const size_t n = end - start, stride = $ * WIDTH;",
            f"for (size_t round = 0; round < n / stride + {last}; round++) {{",
            *(f"if ({self.call(k, piece, piece.stage)}) {stop}" for k, piece in pieces if piece.stage is not None),
            "}\nreturn end;\n}",
        ]

    def text(self) -> str:
        inputs = {node: step.data for node, step in enumerate(self.steps) if step.op == "input"}
        arrays = {node: k for node, k in inputs.items() if node in self.varying}
        self.places |= {node: f"(*(const unaligned *)(in[{k}] + i + @ * WIDTH))" for node, k in arrays.items()}
        numbers = [(self.keep(node), k) for node, k in inputs.items() if node not in arrays]
        functions = {k: self.function(k, piece) for k, piece in self.order}
        uniform = [k for k, piece in self.order if piece.stage is None]
        sweep = [*(text for k, text in functions.items() if k not in uniform), *self.sweep(arrays.values())]
        sizes = [len(entries) for entries in self.entries]
        widths = [*(int(k in arrays.values()) for k in range(self.program.inputs)), *sizes]
        moving, versions = [self.steps[node] for node in self.varying], {"careful": 1}
        if len(self.varying) <= _COPIED:
            versions["hasty"] = 1 if self.carried else 2  # More do not fit the registers.
        *_, (main, copies) = versions.items()
        plan = f"sweep_careful, sweep_{main}, {copies}, {self.program.inputs}, {len(sizes)}, {sum(sizes)}, widths"
        lines = [
            *["#define NARROW"] * (self.waiting > _STACK),
            support("vectors.h"),
            support("elementary.h"),
            c.FMA,
            *lanewise.functions([step for step in moving if step.op in TEXTS.keys() - _VECTOR]),
            *(functions[k] for k in uniform),
            *(_version(sweep, *version) for version in versions.items()),
            f"void packed_{self.name}(size_t n, const double *const *in, double *const *out)\n{{",
            f"static const size_t widths[] = {{{', '.join(map(str, widths))}}};",
            f"static const walk how = {{{plan}}};",
            f"static _Thread_local _Alignas(vec) double kept[{len(self.spread)} * SPREAD_ROOM + {self.fixed + 1}];",
            f"double *const fixed = found_once(kept) + {len(self.spread)} * SPREAD_ROOM;",
            f"double *const ready = fixed + {self.fixed};",
            f"if ({' || '.join(['!*ready', *(f'memcmp(&{place}, in[{k}], 8)' for place, k in numbers)])}) {{",
            *(f"{place} = *in[{k}];" for place, k in numbers),
            *(f"piece{k}(fixed);" for k in uniform),
            *(f"spread(fixed, {k}, {text});" for text, k in self.spread.items()),
            "*ready = 1;\n}\nall_points(&how, n, in, out, fixed);\n}\n",
        ]
        return "\n".join(lines)


def _version(lines: list[str], name: str, copies: int) -> str:
    text, (kind, doubts) = "\n".join(lines), ("ORDERED", "&doubts") if name == "hasty" else ("APART", "NULL")
    for mark, word in {"VERSION": name, "WHOLE": kind, "DOUBTS": doubts, "$": str(copies)}.items():
        text = text.replace(mark, word)
    rows = text.splitlines()
    return "\n".join(row.replace("@", str(k)) for row in rows for k in range(copies if "@" in row else 1))


def _name(node: int, varies: bool) -> str:
    return f"t{node}_@" if varies else f"t{node}"
