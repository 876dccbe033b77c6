"""`Program`: expressions as a list of steps that share their subexpressions."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

NO_INPUT = sys.maxsize
_SHARED_ROOTS = 12  # Beyond this, a power of the root would magnify its rounding error too much.
_ENDS: dict[str, Any] = {
    "index": lambda a, b: a + b,  # Between reversed limits, an index stays between them too.
    "neg": lambda a: [-x for x in a],
    "add": lambda a, b: [x + y for x in a for y in b],
    "sub": lambda a, b: [x - y for x in a for y in b],
    "mul": lambda a, b: [x * y for x in a for y in b],
}


class Step(NamedTuple):
    """One operation on earlier steps, which `args` gives by position.

    `op` names a row of `operations.OPERATIONS`, or is one of:

    - "input", whose position is `data`, and "constant", whose exact SymPy number is `data`;
    - "index", which runs between the limits `args`; `data`, its depth, tells nested loops over one range apart;
    - "sum", of `args[1]` over the index `args[0]`;
    - "integral", from 0 to 1, of the Program `data` over its first input; `args` are its other inputs;
    - "element", of the array that the input `args[0]` is, at the indices that follow;
    - "lookup", of the entry `args[0]` in the tuple of doubles `data`. Only kernels make it;
    - "derivative", of `args[0]` by the input `args[1]`. Only `lower_twice` makes it, for kernels.

    A "power" has its exponent in `data`, as a Fraction. Every division is a power with a negative exponent.
    """

    op: str
    args: tuple[int, ...] = ()
    data: Any = None


class Loop(NamedTuple):
    """A loop over the index `counter`: it runs `body` for each value, and accumulates `sums`."""

    counter: int
    body: "Block"
    sums: tuple[int, ...]


Block = tuple[int | Loop, ...]


@dataclass(frozen=True)
class Program:
    """Expressions as straight-line code: the steps in order, those that are results, and the number of inputs."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    inputs: int

    @cached_property
    def schedule(self) -> Block:
        """The order of work. Sums over one range share a loop, and what a loop does not change is outside it."""
        free: list[frozenset[int]] = []
        for node, step in enumerate(self.steps):
            indices = frozenset[int]().union(*(free[arg] for arg in step.args))
            if step.op == "index":
                indices |= {node}
            free.append(indices - {step.args[0]} if step.op == "sum" else indices)
        return _block(self.steps, free, self.outputs, frozenset(), set())

    @property
    def operation_count(self) -> int:
        """The number of operations, those in a loop counted once. A fused multiply-add is two."""
        fused = sum(step.op in ("fma", "fms", "fnma") for step in self.steps)
        return fused + sum(step.op not in ("input", "constant", "index") for step in self.steps)

    @property
    def uses(self) -> Counter[int]:
        """How often each step is an argument or an output."""
        return Counter([*self.outputs, *(arg for step in self.steps for arg in step.args)])

    @property
    def limit_inputs(self) -> list[int]:
        """The positions of the inputs that set the limits of a Sum."""
        limits = ancestors(self.steps, [node for node, step in enumerate(self.steps) if step.op == "index"])
        return [self.steps[node].data for node in limits if self.steps[node].op == "input"]


def ancestors(steps: Sequence[Step], targets: Iterable[int], known: Any = ()) -> list[int]:
    """The target steps and all that they depend on, in order. The search stops at the steps in `known`."""
    found: set[int] = set()
    stack = list(targets)
    while stack:
        node = stack.pop()
        if node not in found and node not in known:
            found.add(node)
            stack.extend(steps[node].args)
    return sorted(found)


def span(steps: Sequence[Step], node: int) -> range | None:
    """Whole numbers among which are all the values of an index, or of a polynomial in indices. None if unknown."""
    op, args, data = steps[node]
    if op == "constant":
        return range(int(data), int(data) + 1) if data.is_Integer else None
    ends = [(part[0], part[-1]) for arg in args if op in _ENDS and (part := span(steps, arg))]
    if not args or len(ends) < len(args):
        return None
    values = _ENDS[op](*ends)
    return range(min(values), max(values) + 1)


def _block(
    steps: Sequence[Step], free: list[frozenset[int]], targets: Iterable[int], bound: frozenset[int], known: set[int]
) -> Block:
    # A sum waits for the sums that it uses: a step's stage counts the loops that must end before it.
    stage: dict[int, int] = {}
    plain: dict[int, list[int]] = {}
    loops: dict[int, dict[int, list[int]]] = {}
    for node in ancestors(steps, targets, known):
        step = steps[node]
        stage[node] = max((stage.get(arg, 0) for arg in step.args), default=0)
        if not free[node] <= bound:
            continue
        if step.op == "sum":
            stage[node] += 1
            loops.setdefault(stage[node], {}).setdefault(step.args[0], []).append(node)
        else:
            plain.setdefault(stage[node], []).append(node)
    done = known | {node for node in stage if free[node] <= bound}
    block: list[int | Loop] = []
    for level in sorted({*plain, *loops}):
        for index, sums in loops.get(level, {}).items():
            terms = [steps[node].args[1] for node in sums]
            block.append(Loop(index, _block(steps, free, terms, bound | {index}, done | {index}), tuple(sums)))
        block += plain.get(level, [])
    return tuple(block)


class Graph:
    """A Program under construction. Equal steps are one step, and rational constants are folded."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.first_input: list[int] = []  # For each step, the first input that it depends on, or NO_INPUT.
        self._nodes: dict[Step, int] = {}
        self.zero, self.one = self.constant(0), self.constant(1)

    def step(self, op: str, *args: int, data: Any = None) -> int:
        step = Step(op, args, data)
        node = self._nodes.setdefault(step, len(self.steps))
        if node == len(self.steps):
            self.steps.append(step)
            inherited = min(map(self.first_input.__getitem__, args)) if args and op != "index" else NO_INPUT
            self.first_input.append(data if op == "input" else inherited)
        return node

    def copy(self, step: Step, args: Sequence[int]) -> int:
        """The same operation on other arguments."""
        if step.op in ("add", "sub", "mul", "neg", "select", "sum"):
            node: int = getattr(self, step.op)(*args)
            return node
        return self.step(step.op, *args, data=step.data)

    def constant(self, value: Any) -> int:
        return self.step("constant", data=value if isinstance(value, sp.Basic) else sp.Rational(value))

    def rational(self, node: int) -> sp.Rational | None:
        step = self.steps[node]
        return step.data if step.op == "constant" and step.data.is_Rational else None

    def add(self, a: int, b: int) -> int:
        x, y = self.rational(a), self.rational(b)
        if x is not None and y is not None:
            return self.constant(x + y)
        if self.zero in (a, b):
            return b if a == self.zero else a
        for left, right in ((a, b), (b, a)):
            if self.steps[right].op == "neg":
                return self.step("sub", left, self.steps[right].args[0])
        return self.step("add", *sorted((a, b)))

    def sub(self, a: int, b: int) -> int:
        return self.add(a, self.neg(b))

    def neg(self, a: int) -> int:
        if (x := self.rational(a)) is not None:
            return self.constant(-x)
        return self.steps[a].args[0] if self.steps[a].op == "neg" else self.step("neg", a)

    def mul(self, a: int, b: int) -> int:
        x, y = self.rational(a), self.rational(b)
        if x is not None and y is not None:
            return self.constant(x * y)
        for left, right, value in ((a, b, x), (b, a, y)):
            if left in (self.zero, self.one):
                return left if left == self.zero else right
            # Signs move outward, where they turn additions into subtractions and hide no shared product.
            if self.steps[left].op == "neg" or (value is not None and value.p < 0):
                return self.neg(self.mul(self.neg(left), right))
        return self.step("mul", *sorted((a, b)))

    def div(self, a: int, b: int) -> int:
        return self.mul(a, self.power(b, -1))

    def power(self, base: int, exponent: Fraction | int) -> int:
        """A rational power, as a whole power of one root that all powers of `base` share."""
        p, q = exponent.numerator, exponent.denominator
        if exponent in (0, 1):
            return base if p else self.one
        if q == 1 and abs(p) <= 64 and (x := self.rational(base)):
            return self.constant(x**p)
        if 1 < q <= _SHARED_ROOTS and p != 1:
            return self.power(self.power(base, Fraction(1, q)), p)
        return self.step("power", base, data=Fraction(exponent))

    def select(self, condition: int, then: int, otherwise: int) -> int:
        if condition in (self.zero, self.one) or then == otherwise == self.zero:
            return then if condition == self.one else otherwise
        return self.step("select", condition, then, otherwise)

    def sum(self, index: int, term: int) -> int:
        return term if term == self.zero else self.step("sum", index, term)

    def inlined(self, program: Program, inputs: Sequence[int]) -> list[int]:
        """The outputs of `program`, with these steps for its inputs."""
        nodes: list[int] = []
        for step in program.steps:
            nodes.append(inputs[step.data] if step.op == "input" else self.copy(step, [nodes[a] for a in step.args]))
        return [nodes[output] for output in program.outputs]

    def integral(self, body: Program, args: Sequence[int]) -> int:
        """The integral of `body` from 0 to 1 over its first input. Of the other inputs, it keeps those that it uses."""
        if body.steps[body.outputs[0]] == self.steps[self.zero]:
            return self.zero
        used = sorted({0, *(step.data for step in body.steps if step.op == "input")})
        steps = tuple(step._replace(data=used.index(step.data)) if step.op == "input" else step for step in body.steps)
        return self.step("integral", *(args[k - 1] for k in used[1:]), data=Program(steps, body.outputs, len(used)))

    def program(self, outputs: Sequence[int], inputs: int) -> Program:
        """The steps that `outputs` need, and no others."""
        place = {node: position for position, node in enumerate(ancestors(self.steps, outputs))}
        steps = (self.steps[node] for node in place)
        return Program(
            tuple([Step(op, tuple(map(place.__getitem__, args)), data) for op, args, data in steps]),
            tuple(place[node] for node in outputs),
            inputs,
        )
