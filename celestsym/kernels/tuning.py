"""The pass that rewrites a Program for doubles: powers become products, and constants are folded."""

import math
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import sympy as sp

from celestsym.errors import Error
from celestsym.kernels.arithmetic import fuse_products, merge_factors
from celestsym.kernels.cancellation import stable_forms
from celestsym.kernels.chain_rule import Differentiator, can_differentiate
from celestsym.kernels.collecting import Collector
from celestsym.kernels.factoring import take_out_factors
from celestsym.kernels.harmonics import with_factors_outside, with_tables
from celestsym.kernels.quadrature import with_quadrature
from celestsym.program.balls import BALLS, precision
from celestsym.program.graph import Graph, Program, ancestors
from celestsym.program.operations import OPERATIONS
from celestsym.program.run import run

_HALF = Fraction(1, 2)
_LONGEST_PRODUCT = 64
_FEW, _MANY, _GAIN = 60, 20_000, 0.95
"""Terms are regrouped in programs of a size between these. They are collected if that leaves this share of the work."""

TEXTS = {
    **{name: {"c": row.c, "numpy": row.numpy} for name, row in OPERATIONS.items()},
    "div": {"c": "{0} / {1}", "numpy": "np.divide({0}, {1})"},
    "fma": {"c": "CELESTSYM_FMA({0}, {1}, {2})", "numpy": "{0} * {1} + {2}"},
    "fms": {"c": "CELESTSYM_FMA({0}, {1}, -{2})", "numpy": "{0} * {1} - {2}"},
    "fnma": {"c": "CELESTSYM_FMA(-{0}, {1}, {2})", "numpy": "{2} - {0} * {1}"},
    "sqrt": {"c": "sqrt({0})", "numpy": "np.sqrt({0})"},
    "cbrt": {"c": "{0} < 0.0 ? NAN : cbrt({0})", "numpy": "np.where({0} < 0.0, np.nan, np.cbrt({0}))"},
}
"""How each operation of a tuned Program is written. It has no "power", but what machines have instead.

The printers write "element" and "lookup" themselves.
"""


def tuned(program: Program, params: Collection[int], undifferentiated: Program | None = None) -> Program:
    """`program` for the C and NumPy printers. The inputs at `params` are expected to change seldom.

    `undifferentiated` is the same with its derivatives still to be taken.
    """
    program = with_quadrature(program)
    if any(step.op == "legendre" for step in program.steps):
        program = with_factors_outside(with_tables(program), params)
    program = stable_forms(program)
    tuning = _Tuning(program, params)
    if not _FEW <= program.operation_count <= _MANY:
        return _rewritten(tuning, merge_factors, fuse_products)
    collected = [tuning.collected(Collector())]  # This is the shorter where several functions share one distance.
    if undifferentiated and can_differentiate(undifferentiated, params):
        whole = _Tuning(stable_forms(undifferentiated), params)
        divided = stable_forms(whole.collected(first := Differentiator(may_divide=True)))
        collected += [stable_forms(whole.collected(Differentiator(may_divide=False)))] if first.divided else []
        collected.append(divided)
    plain = _rewritten(tuning, merge_factors, take_out_factors, fuse_products)
    others = (_rewritten(_Tuning(each, params), take_out_factors, fuse_products) for each in collected)
    other = min(others, key=lambda each: _work(each, params))
    return other if _work(other, params) < _GAIN * _work(plain, params) else plain


def _work(program: Program, params: Collection[int]) -> float:
    """The operations at each point. Additions count half, since they have units of their own."""
    ops = (program.steps[node].op for node in varying_steps(program, params))
    return sum(0.5 if op in ("add", "sub", "neg") else 1 for op in ops)


def _rewritten(tuning: "_Tuning", *passes: Any) -> Program:
    program = tuning.result()
    for rewrite in passes:
        program = rewrite(program, sensitive_steps(program), varying_steps(program, tuning.params))
    return program


def varying_steps(program: Program, params: Collection[int]) -> set[int]:
    """The steps that are computed at each point."""
    return dependents(program, set(range(program.inputs)) - set(params))


def lookups(program: Program) -> dict[tuple[float, ...], int]:
    """The tables of numbers that a tuned Program reads, each with its number."""
    return {table: k for k, table in enumerate(dict.fromkeys(s.data for s in program.steps if s.op == "lookup"))}


def double(number: sp.Expr) -> float:
    """The nearest double to a constant of a tuned Program."""
    try:
        return number.p / number.q if number.is_Rational else float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def dependents(program: Program, positions: Collection[int]) -> set[int]:
    """The steps that depend on the inputs at `positions`."""
    found: set[int] = set()
    for node, (op, args, data) in enumerate(program.steps):
        if (op == "input" and data in positions) or not found.isdisjoint(args):
            found.add(node)
    return found


def _nonnegative(program: Program) -> set[int]:
    found: set[int] = set()
    for node, (op, args, data) in enumerate(program.steps):
        if (
            op in ("abs", "exp", "cosh", "sqrt", "cbrt")
            or (op == "constant" and data.is_nonnegative)
            or (op == "power" and (data.denominator > 1 or data.numerator % 2 == 0))
            or (op == "mul" and args[0] == args[1])
            or (op in ("add", "mul", "div", "power") and found.issuperset(args))
        ):
            found.add(node)
    return found


def sensitive_steps(program: Program) -> set[int]:
    """The steps that feed a floor, a comparison or the edge of a domain, where one rounding can change everything."""
    nonnegative = _nonnegative(program)

    def rounding_sensitive(op: str, args: tuple[int, ...], data: Any) -> bool:
        if op in ("log", "sqrt", "cbrt") or (op == "power" and data.denominator > 1):
            return args[0] not in nonnegative
        if op == "log1p":
            return args[0] not in nonnegative
        return op == "index" or (op in OPERATIONS and OPERATIONS[op].rounding_sensitive)

    return set(ancestors(program.steps, [node for node, step in enumerate(program.steps) if rounding_sensitive(*step)]))


class _Tuning:
    """Rewrites one program for doubles, step by step."""

    def __init__(self, program: Program, params: Collection[int]) -> None:
        self.program, self.steps, self.graph = program, program.steps, Graph()
        self.params = params
        self.nodes: list[int] = []
        self.products: dict[int, dict[int, int]] = {}
        self.varying = varying_steps(program, params)
        self.uses = program.uses
        self.divisors = Counter(step.args[0] for step in self.steps if step.op == "power" and step.data < 0)
        self.nonnegative = _nonnegative(program)
        self.roots = {s.args[0]: node for node, s in enumerate(self.steps) if s.op == "power" and s.data == _HALF}
        self.sensitive = sensitive_steps(program)  # 49·(1/49) is not 1, so these are truly divided.

    def result(self) -> Program:
        folded = self.folded()
        for node in range(len(self.steps)):
            self.nodes.append(self.graph.constant(folded[node]) if node in folded else self.rewritten(node))
        return self.graph.program([self.nodes[node] for node in self.program.outputs], self.program.inputs)

    def collected(self, collector: Collector) -> Program:
        return collector.collected(self.program, self.sensitive, self.varying, self.nonnegative & self.roots.keys())

    def folded(self) -> dict[int, Any]:
        """The irrational constant steps, to far more bits than a double has: sin(10³⁰) and 1 − √(1 − 10⁻²⁰) need it."""
        fixed: dict[int, None] = {}
        for node, (op, args, _) in enumerate(self.steps):
            if op not in ("input", "index", "lookup") and all(arg in fixed for arg in args):
                fixed[node] = None
        wanted = tuple(node for node in fixed if not getattr(self.steps[node].data, "is_Number", False))
        if not wanted:
            return {}
        with precision(1024):
            balls = run(Program(self.steps, wanted, 0), BALLS, [])
        found = {}
        for node, value in zip(wanted, balls, strict=True):
            if value.is_finite() and value.rel_accuracy_bits() > 64 and abs((parts := value.mid().man_exp())[1]) < 9999:
                found[node] = sp.Integer(int(parts[0])) * sp.Integer(2) ** int(parts[1])
            elif self.steps[node].op == "constant":
                raise Error(f"The number {self.steps[node].data} has no finite real value. Kernels are real.")
        return found

    def rewritten(self, node: int) -> int:
        graph, step = self.graph, self.steps[node]
        args = [self.nodes[arg] for arg in step.args]
        if step.op in ("re", "conjugate"):
            return args[0]
        if step.op in ("im", "flat"):
            return graph.zero
        if step.op == "power":
            return self.power(node)
        if step.op == "mul":
            for top, bottom in (step.args, step.args[::-1]):
                if (quotient := self.quotient(node, self.nodes[top], bottom)) is not None:
                    return quotient
        return graph.copy(step, args)

    def quotient(self, node: int, top: int, factor: int) -> int | None:
        """`top` times `factor` as a division, where that is safer than a shared reciprocal or costs no more."""
        graph, (op, args, data) = self.graph, self.steps[factor]
        if op == "power" and data < 0 and data.denominator == 1:
            alone = self.uses[factor] == self.divisors[args[0]] == 1 and not self.has_inverse_root(args[0])
            if node in self.sensitive or (alone and factor in self.varying):
                return graph.step("div", top, self.product(self.nodes[args[0]], -data.numerator))
        if op == "constant" and node in self.sensitive and data.is_Rational and max(abs(data.p), data.q) < 2**53:
            inexact = data.q & (data.q - 1)
            return (
                graph.step("div", graph.mul(graph.constant(data.p), top), graph.constant(data.q)) if inexact else None
            )
        return None

    def has_inverse_root(self, node: int) -> bool:
        return node in self.nonnegative and self.roots.get(node) in self.divisors

    def power(self, node: int) -> int:
        graph, (_, (old,), exponent) = self.graph, self.steps[node]
        base, p, q = self.nodes[old], exponent.numerator, exponent.denominator
        if p == 1 and q in (2, 3):
            return graph.step("sqrt" if q == 2 else "cbrt", base)
        if q > 1:
            return graph.step("pow", base, graph.constant(exponent))
        if p > 0:
            return self.product(base, p)
        if self.has_inverse_root(old) and node not in self.sensitive:  # One division serves all powers of a distance.
            base, p = graph.step("sqrt", base), 2 * p
        if -p > _LONGEST_PRODUCT:
            return graph.step("pow", base, graph.constant(p))
        return self.product(graph.step("div", graph.one, base), -p)

    def product(self, base: int, count: int) -> int:
        """A whole power, from those of the same base that are there already."""
        if count > _LONGEST_PRODUCT:
            return self.graph.step("pow", base, self.graph.constant(count))
        known = self.products.setdefault(base, {1: base})
        if count not in known:
            part = next((k for k in known if count - k in known), 2 if count - 2 in known else count // 2)
            known[count] = self.graph.mul(self.product(base, part), self.product(base, count - part))
        return known[count]
