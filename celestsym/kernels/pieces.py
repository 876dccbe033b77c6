"""A long kernel as several C functions, since a compiler's time grows faster than the length of a function.

The pieces run in turn on a few points. What one leaves for another waits in `held`, or in `fixed` if it is uniform.
"""

from collections.abc import Collection

from celestsym.kernels import c
from celestsym.kernels.routine import Routine
from celestsym.kernels.tuning import TEXTS, dependents
from celestsym.program.graph import Program

_LONGEST, _PIECE = 600, 64  # In steps: a function that is left whole, and a piece of a longer one.
_BLOCK, _STACK = 16, 32768  # Points in a block, at most; and the doubles that may wait.


def source(routine: Routine, name: str, by_value: Collection[int]) -> str:
    """The text that defines `packed_<name>`. A kernel with a Sum is never cut."""
    steps = routine.program.steps
    if len(steps) <= _LONGEST or any(step.op == "sum" for step in steps):
        return f"#include <stddef.h>\nstatic {c.function(routine, name, by_value)}"
    return _Pieces(routine, name, by_value).text()


def _order(program: Program) -> list[int]:
    """The operations, each as early as it can be. A term's derivatives then follow it, and few values wait."""
    first: dict[int, int] = {}  # The first output's steps, depth first, so that a long sum takes each term at once.
    stack = list(program.outputs[:1])
    while stack:
        waiting = [arg for arg in program.steps[stack[-1]].args if arg not in first]
        if waiting:
            stack.append(max(waiting))
        else:
            first[stack.pop()] = len(first)
    rank: list[int] = []
    for node, step in enumerate(program.steps):
        rank.append(first[node] if node in first and step.args else max((rank[arg] for arg in step.args), default=0))
    return sorted((node for node, step in enumerate(program.steps) if step.args), key=rank.__getitem__)


class _Pieces:
    def __init__(self, routine: Routine, name: str, by_value: Collection[int]) -> None:
        self.routine, self.name, program = routine, name, routine.program
        self.steps, self.varying = program.steps, dependents(program, set(range(program.inputs)) - set(by_value))
        order = _order(program)
        kinds = [node for node in order if node not in self.varying], [node for node in order if node in self.varying]
        self.groups = [kind[k : k + _PIECE] for kind in kinds for k in range(0, len(kind), _PIECE)]
        self.last_use = {arg: k for k, own in enumerate(self.groups) for node in own for arg in self.steps[node].args}
        self.last_use |= dict.fromkeys(program.outputs, len(self.groups))
        self.places = {node: c.literal(step.data) for node, step in enumerate(self.steps) if step.op == "constant"}
        self.held = self.fixed = 0
        self.free: list[str] = []

    def keep(self, node: int) -> str:
        if node not in self.varying:
            self.places[node] = f"fixed[{self.fixed}]"
            self.fixed += 1
        elif self.free:
            self.places[node] = self.free.pop()
        else:
            self.places[node] = f"held[{self.held}][i]"
            self.held += 1
        return self.places[node]

    def function(self, k: int, own: list[int]) -> str:
        taken = sorted({arg for node in own for arg in self.steps[node].args} - set(own))
        lines = []
        for node in own:
            op, args, _ = self.steps[node]
            text = TEXTS[op]["c"].format(*(self.places.get(arg, f"t{arg}") for arg in args))
            lines.append(f"const double t{node} = {text};")
            if self.last_use[node] > k:
                lines.append(f"{self.keep(node)} = t{node};")
        self.free += [self.places[node] for node in taken if self.last_use[node] == k and node in self.varying]
        if own[0] in self.varying:
            lines = ["#pragma GCC unroll 1", "for (size_t i = 0; i < BLOCK; i++) {", *lines, "}"]
        head = f"static void {self.name}_{k}(double (*restrict held)[BLOCK], double *restrict fixed)"
        return "\n".join([f"__attribute__((noinline)) {head}", "{", *lines, "}"])

    def text(self) -> str:
        once, each = [], []
        for node, (op, _, data) in enumerate(self.steps):
            if op == "input" and node in self.varying:  # The last block is filled up with its last point.
                point = f"in[{data}][start + (i < count ? i : count - 1)]"
                each.append(f"for (size_t i = 0; i < BLOCK; i++) {self.keep(node)} = {point};")
            elif op == "input":
                once.append(f"{self.keep(node)} = *in[{data}];")
        functions = [self.function(k, own) for k, own in enumerate(self.groups)]
        for k, own in enumerate(self.groups):
            (each if own[0] in self.varying else once).append(f"{self.name}_{k}(held, fixed);")
        for k, entries in enumerate(self.routine.entries):
            for j, node in enumerate(entries):
                store = f"out[{k}][{len(entries)} * (start + i) + {j}] = {self.places[node]};"
                each.append(f"for (size_t i = 0; i < count; i++) {store}")
        block = next((size for size in (_BLOCK, 8, 4, 2) if size * self.held <= _STACK), 1)
        lines = [
            f"#include <stddef.h>\n#define BLOCK {block}\n{c.FMA}",
            *functions,
            f"void packed_{self.name}(size_t n, const double *const *in, double *const *out)\n{{",
            f"_Alignas(64) double held[{self.held + 1}][BLOCK], fixed[{self.fixed + 1}];",
            *once,
            "for (size_t start = 0; start < n; start += BLOCK) {",
            "const size_t count = n - start < BLOCK ? n - start : BLOCK;",
            *each,
            "}\n}\n",
        ]
        return "\n".join(lines)
