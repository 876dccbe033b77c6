"""The order of a vectorised kernel's work, as a software pipeline.

A root, a quotient or a sine takes tens of cycles, and the steps that wait for it fill the processor's queue, so that it
finds no other work. So each is computed a stage before the steps that use it. In one round of the loop over points,
stage 0 works on the newest vector, stage 1 on the one before, and so on: no stage waits for another.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from celestsym.kernels.tuning import sensitive_steps, varying_steps
from celestsym.program.graph import Loop, Program

_ELEMENTARY = "exp expm1 log log1p pow cbrt tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh"
SLOW = {"div": 2, "sqrt": 2, "sin": 10, "cos": 10} | dict.fromkeys(_ELEMENTARY.split(), 20)
"""The operations that are worth a stage, each with about the number of products that it takes."""
_SKIPPED = 24  # In steps: the shortest case of a Piecewise that is worth a test of whether any point needs it.
_LONGEST, _PIECE = 800, 400  # In steps: a function that is left whole, and a piece of a longer one.


class Task(NamedTuple):
    """One step, the uniform or the varying half of a loop, or the storing of one `output`.

    Of its `steps`, the `results` outlive it. A loop does its `early` steps a stage before the others.
    """

    steps: list[int]
    results: list[int]
    loop: Loop | None = None
    output: int | None = None
    early: tuple[int, ...] = ()


class Piece(NamedTuple):
    """The tasks of one C function, and their stage. The uniform ones have none."""

    tasks: list[Task]
    stage: int | None


class Pipeline:
    """The `pieces` of a program's work, in the order in which a round calls them, in stages from 0 to `last`.

    That is at `most` so many. A `short` one may be compiled as a single function.
    """

    def __init__(
        self, program: Program, by_value: Collection[int], entries: Sequence[Sequence[int]], most: int
    ) -> None:
        self._program, self._steps, self._entries = program, program.steps, entries
        self.varying, self.sensitive = varying_steps(program, by_value), sensitive_steps(program)
        self._uses = Counter(arg for node in self._needed(program.outputs) for arg in self.operands(node))
        self._uses.update(program.outputs)
        once, each = self._tasks()
        each, stages = self._staged(each, most)
        self.last, parts = max(stages, default=0), _cut(each)
        self.short = len(parts) == 1
        self.pieces = [Piece([once[k] for k in part], None) for part in _cut(once)]
        for part in parts:
            for stage in range(self.last + 1):
                self.pieces += [Piece(tasks, stage) for tasks in _apart([each[k] for k in part if stages[k] == stage])]

    def is_inverse_root(self, node: int) -> bool:
        op, args, _ = self._steps[node]
        if op != "div" or node not in self.varying or node in self.sensitive:
            return False
        return self._steps[args[0]][::2] == ("constant", 1) and self._steps[args[1]].op == "sqrt"

    def operands(self, node: int) -> tuple[int, ...]:
        args = self._steps[node].args
        return self._steps[args[1]].args if self.is_inverse_root(node) else args

    def reads(self, task: Task) -> set[int]:
        if task.output is not None:
            return set(self._entries[task.output])
        return {arg for node in (*task.steps, *task.results) for arg in self.operands(node)}

    def branches(self, piece: Piece) -> dict[tuple[int, int], list[int]]:
        """For a "select" and the position of a case in it, the many steps of the piece that only this case needs."""
        free = {node for task in piece.tasks if not task.loop and piece.stage is not None for node in task.steps}
        selects, found = [node for node in sorted(free, reverse=True) if self._steps[node].op == "select"], {}
        for select, position in product(selects, (1, 2)):
            own, wanted, stack = [], Counter[int](), [self._steps[select].args[position]] * (select in free)
            while stack:
                wanted[node := stack.pop()] += 1
                if node in free and wanted[node] == self._uses[node]:
                    own.append(node)
                    stack += self.operands(node)
            if len(own) >= _SKIPPED:
                found[select, position] = sorted(own)
                free -= {*own}
        return found

    def _needed(self, targets: Iterable[int]) -> set[int]:
        found = set(targets)
        for node in reversed(range(len(self._steps))):
            found.update(self.operands(node) if node in found else ())
        return found

    def _tasks(self) -> tuple[list[Task], list[Task]]:
        """The uniform tasks and the varying ones. An output is stored as soon as it is known."""
        program = self._program
        found: tuple[list[Task], list[Task]] = [], []
        needed = {node for node in self._needed(program.outputs) if self._steps[node].args}
        for item in program.schedule if any(step.op == "sum" for step in self._steps) else _order(program):
            for varies, tasks in enumerate(found):
                own = item.body if isinstance(item, Loop) else [item]
                steps = [n for n in own if isinstance(n, int) and n in needed and (n in self.varying) == varies]
                if isinstance(item, Loop):
                    sums = [n for n in item.sums if (n in self.varying) == varies]
                    tasks += [Task(steps, sums, item)] * bool(sums or not varies)
                elif steps:
                    tasks.append(Task(steps, steps))
        once, each = found
        place = {node: k for k, task in enumerate(each) for node in task.results}
        stores = [
            (max(place.get(node, -1) for node in entries), Task([], [], output=k))
            for k, entries in enumerate(self._entries)
            if entries
        ]
        return once, [task for _, task in sorted([*enumerate(each), *stores], key=lambda pair: pair[0])]

    def _staged(self, tasks: list[Task], most: int) -> tuple[list[Task], list[int]]:
        """The tasks, and the stage of each: the first possible for a slow one, and the last possible for the others."""
        ready: dict[int, int] = {}
        staged, stages = [], []
        for task in tasks:
            stage = min(most, max((ready.get(node, 0) for node in self.reads(task)), default=0))
            slow = [node for node in task.steps if self._steps[node].op in SLOW]
            if task.loop and slow and stage < most:
                early = self._needed(slow)
                task, stage = task._replace(early=tuple(node for node in task.steps if node in early)), stage + 1
            ready |= dict.fromkeys(task.results, stage + bool(slow and not task.loop))
            staged.append(task)
            stages.append(stage)
        last = max(stages, default=0)
        wanted: dict[int, int] = {}
        for k, task in reversed(list(enumerate(staged))):
            if task.loop or not any(self._steps[node].op in SLOW for node in task.steps):
                stages[k] = min((wanted.get(node, last) for node in task.results), default=last)
            for node in self.reads(task):
                wanted[node] = min(wanted.get(node, last), stages[k] - bool(task.early))
        return staged, stages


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


def _cut(tasks: list[Task]) -> list[list[int]]:
    """The tasks' positions in runs that compile quickly: a compiler's time grows faster than a function's length."""
    if sum(len(task.steps) for task in tasks) <= _LONGEST:
        return [list(range(len(tasks)))]
    runs: list[list[int]] = []
    length = _PIECE
    for k, task in enumerate(tasks):
        if length >= _PIECE:
            runs.append([])
            length = 0
        runs[-1].append(k)
        length += len(task.steps)
    return runs


def _apart(tasks: list[Task]) -> list[list[Task]]:
    """The tasks in runs, with each loop that spans two stages in a run of its own."""
    runs: list[list[Task]] = []
    for task in tasks:
        if not runs or task.early or runs[-1][-1].early:
            runs.append([])
        runs[-1].append(task)
    return runs
