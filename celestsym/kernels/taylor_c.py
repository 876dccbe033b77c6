"""The Taylor method in C: one system's recurrences, as loops over the order. runtime/lanes.h does the stepping."""

from collections.abc import Iterator, Sequence
from functools import cache

from celestsym.kernels import c
from celestsym.kernels.integration import Integration, plain
from celestsym.kernels.tuning import dependents
from celestsym.program.graph import Program
from celestsym.program.recurrences import Rule
from celestsym.runtime import native, stepper

_ORDER = stepper._ORDER
_SINES = {"sin": "cs_sine({0}, 0.0)", "cos": "cs_sine({0}, 1.0)"}


@cache
def support() -> str:
    """What all Taylor kernels of a file share."""
    names = ("ORDER", "TOLERANCE", "HALVINGS", "MOST_STEPS", "SPARE_STEPS")
    constants = "".join(f"#define CS_{name} {getattr(stepper, f'_{name}')!r}\n" for name in names)
    return f"{constants}\n{native.support('lanes.h')}"


def function(integration: Integration, name: str) -> str:
    """The C function of a Taylor kernel, and the entry through which Python calls it."""
    signature, size, series = integration.signature, integration.size, _Series(integration)
    count, by_value = len(signature.names), signature.param_positions
    starts = ["time->lane", *(f"in[{k}].lane" for k in range(count)), *(f"s[{at}].lane" for at in series.first)]
    ends = [*(f"&in[{k}].lane[lane]" for k in range(count)), "end"]
    if integration.result:
        helpers = [_helper(integration.result, f"cs_result_{name}")]
        arguments = ", ".join(f"matrix + {k}" for k in range(size * size))
        store = ["(void)turns;", f"cs_result_{name}(1, {arguments}, out[0] + point);"]
    else:
        helpers, store = [], []
        for k, (source, width) in enumerate((("matrix", size * size), ("turns", size))):
            store += [f"for (size_t k = 0; k < {width}; k++)", f"    out[{k}][{width} * point + k] = {source}[k];"]
    pointers = [f"{'&' * (k in by_value)}in_{x}" for k, x in enumerate(signature.names)]
    strides = [str(int(k not in by_value)) for k in range(count)]
    fields = f"{size}, {count}, {series.rows}, cs_span_{name}, cs_expand_{name}, cs_guards_{name}, cs_store_{name}"
    parts = [
        _start(integration.recurrences.start, f"cs_start_{name}"),
        _helper(integration.span, f"cs_end_{name}"),
        *helpers,
        _defined(
            f"static void cs_span_{name}(const cs_row *in, int lane, double *end)",
            ["(void)in;", "(void)lane;", f"cs_end_{name}(1, {', '.join(ends)});"],
        ),
        _defined(
            f"CS_FUSED void cs_expand_{name}(const cs_row *time, const cs_row *in, cs_row *s, cs_row *x)",
            [
                "CS_FUSE",
                "const cs_vector zero = {0};",
                "(void)in;",
                f"cs_start_{name}(CS_LANES, {', '.join(starts)});",
                *series.coefficients(),
                *series.solution(),
            ],
        ),
        _defined(
            f"static void cs_guards_{name}(cs_row *step, const cs_row *s)",
            [
                "(void)step;",
                "(void)s;",
                *(
                    f"cs_guard(step, s + {series.first[k]}, {a!r}, {r!r});"
                    for k, a, r in integration.recurrences.guards
                ),
            ],
        ),
        _defined(
            f"static void cs_store_{name}(size_t point, const double *matrix, const double *turns, double *const *out)",
            store,
        ),
        _defined(
            c.prototype(signature, name, by_value, "restrict "),
            [
                f"static const cs_system method = {{{fields}}};",
                f"const double *const in[] = {{{', '.join(pointers) or 'NULL'}}};",
                f"const size_t strides[] = {{{', '.join(strides) or '0'}}};",
                f"double *const out[] = {{{', '.join(f'out{k + 1}' for k in range(len(signature.shapes)))}}};",
                "if (cs_integrate(&method, n, in, strides, out))",
                f"    for (size_t i = 0; i < {'n' if integration.result else f'{size * size} * n'}; i++)",
                "        out1[i] = NAN;",
            ],
        ),
        c.packed(signature, name, by_value),
    ]
    return "\n".join(parts)


def _helper(program: Program, name: str) -> str:
    return f"static {c.definition(plain(program), name, ())}"


def _start(program: Program, name: str) -> str:
    routine = plain(program)
    steps = routine.program.steps
    texts = {node: _SINES[steps[node].op] for node in dependents(routine.program, {0}) if steps[node].op in _SINES}
    return f"CS_APART {c.definition(routine, name, (), texts)}"


def _defined(head: str, body: list[str]) -> str:
    return "\n".join([head, "{", *c._indented(body), "}\n"])


def _degrees(rules: Sequence[Rule]) -> list[int]:
    """The degree of each series as a polynomial in time, or the method's order if it is not one."""
    found: list[int] = []
    for op, args, _ in rules:
        if op in ("add", "sub", "neg", "mul"):
            own = [found[arg] for arg in args]
            found.append(min(sum(own) if op == "mul" else max(own), _ORDER))
        else:
            found.append({"constant": 0, "time": 1}.get(op, _ORDER))
    return found


class _Series:
    """Prints the recurrences, with the series laid out in the rows `s`.

    A series whose earlier coefficients are never read has a single row, to spare the cache.
    """

    def __init__(self, integration: Integration) -> None:
        self.rules, self.entries, self.size = integration.recurrences.rules, integration.entries, integration.size
        self.degrees = _degrees(self.rules)
        kept = {index for _, _, index in self.entries} | {index for index, _, _ in integration.recurrences.guards}
        for index, (op, args, _) in enumerate(self.rules):
            if op in ("chain", "power") or (op == "mul" and all(self.degrees[arg] for arg in args)):
                kept |= {index, *args} if op == "power" else set(args)
        self.kept = {index for index in kept if self.degrees[index]}
        self.first: list[int] = []
        self.rows = 0
        for index, (op, _, _) in enumerate(self.rules):
            self.first.append(self.rows)
            self.rows += (_ORDER if index in self.kept else 1) + (op == "power")  # The last is 1 / its base.

    def row(self, index: int) -> str:
        return f"s[{self.first[index]}{' + k' * (index in self.kept)}]"

    def term(self, index: int) -> str:
        return f"{self.row(index)}.v[g]" if self.degrees[index] else "zero"

    def last(self, index: int) -> str:
        degree = self.degrees[index]
        return "k" if degree == _ORDER else f"(k < {degree} ? k : {degree})"

    def coefficients(self) -> Iterator[str]:
        for index, (op, args, _) in enumerate(self.rules):
            if op == "power":
                yield f"CS_EACH s[{self.first[index] + _ORDER}].v[g] = 1.0 / s[{self.first[args[0]]}].v[g];"
        yield "for (int k = 1; k < CS_ORDER; k++) {"
        yield "    const double share = 1.0 / k;"
        yield "    (void)share;"
        for index in range(len(self.rules)):
            yield from c._indented(self.recurrence(index))
        yield "}"

    def recurrence(self, index: int) -> Iterator[str]:
        op, args, (top, bottom) = self.rules[index]
        own, row, first = f"CS_EACH {self.term(index)}", self.row(index), self.first
        if op == "time":
            yield f"{own} = zero + (k == 1 ? 1.0 : 0.0);"
        elif op == "neg":
            yield f"{own} = -{self.term(args[0])};"
        elif op in ("add", "sub"):
            yield f"{own} = {self.term(args[0])} {'+' if op == 'add' else '-'} {self.term(args[1])};"
        elif op == "mul":
            a, b = sorted(args, key=self.degrees.__getitem__)
            if self.degrees[a]:
                yield f"cs_product(&{row}, s + {first[a]}, s + {first[b]}, k, {self.last(a)});"
            else:
                yield f"{own} = s[{first[a]}].v[g] * {self.term(b)};"
        elif op == "chain":
            a, b = args
            if self.degrees[a] == 1:
                yield f"{own} = s[{first[a] + 1}].v[g] * s[{first[b] - 1} + k].v[g] * share;"
            else:
                yield f"cs_weighted(&{row}, s + {first[a]}, s + {first[b]}, k, {self.last(a)}, 0.0, 1.0);"
                yield f"{own} *= share;"
        elif op == "power":
            (a,), weights = args, f"{-float(bottom)!r} * k, {float(top + bottom)!r}"
            yield f"cs_weighted(&{row}, s + {first[a]}, s + {first[index]}, k, {self.last(a)}, {weights});"
            yield f"{own} *= s[{first[index] + _ORDER}].v[g] * (share / {float(bottom)!r});"

    def solution(self) -> Iterator[str]:
        """The C for the coefficients of X. It takes two columns at a time if it can, since they share A's."""
        size, terms = self.size, _ORDER + 1
        columns = range(2 - size % 2)
        yield "for (int k = 0; k < CS_ORDER; k++) {"
        yield "    const double share = 1.0 / (k + 1);"
        yield f"    for (cs_row *y = x + k; y < x + {size * terms}; y += {len(columns) * terms}) {{"
        yield f"        cs_vector {', '.join(f'sum{m}[CS_VECTORS]' for m in columns)};"
        for row in range(size):
            yield f"        CS_EACH {''.join(f'sum{m}[g] = ' for m in columns)}zero;"
            for _, column, index in (entry for entry in self.entries if entry[0] == row):
                yield f"        for (int j = {self.last(index) if self.degrees[index] else 0}; j >= 0; j--)"
                yield "            CS_EACH {"
                for m in columns:
                    factor = f"y[{(column * size + m) * terms} - j].v[g]"
                    yield f"                sum{m}[g] += s[{self.first[index]} + j].v[g] * {factor};"
                yield "            }"
            for m in columns:
                yield f"        CS_EACH y[{(row * size + m) * terms + 1}].v[g] = sum{m}[g] * share;"
        yield "    }"
        yield "}"
