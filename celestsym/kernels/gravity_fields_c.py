"""Printing a kernel with sums of spherical harmonics, which runtime/gravity_fields.h computes on vectors.

Plain functions give each field's place, its weights, and the outputs from its totals.
"""

from collections.abc import Collection
from dataclasses import replace
from math import prod

from celestsym.kernels import c
from celestsym.kernels.gravity_fields import FieldFinder, GravityField
from celestsym.kernels.harmonics import with_factors_outside, with_tables
from celestsym.kernels.quadrature import with_quadrature
from celestsym.kernels.routine import Routine
from celestsym.program.graph import Program
from celestsym.runtime.native import support

_BLOCK = 64
_TABLES = 1 << 18  # The most doubles that each thread keeps for all fields.


def source(routine: Routine, name: str, by_value: Collection[int]) -> str | None:
    """The text that defines `packed_<name>`, or None if the routine has no such sums."""
    if not any(step.op == "legendre" for step in routine.exact.steps):
        return None
    finder = FieldFinder(with_factors_outside(with_tables(with_quadrature(routine.exact)), by_value), by_value)
    fields, count = list(finder.fields.values()), routine.exact.inputs
    arrays = sum(prod(shape) for _, shape in routine.signature.tables)
    if not fields or sum(_table_size(field) + arrays for field in fields) > _TABLES:
        return None
    places = finder.graph.program([node for field in fields for node in field.place], count)
    lines = [
        support("vectors.h"),
        support("gravity_fields.h"),
        _plain(routine, "places", places, by_value, ((),) * len(places.outputs)),
        _plain(routine, "outputs", finder.left, by_value, routine.signature.shapes),
        *(_field(routine, finder, field, k) for k, field in enumerate(fields)),
    ]
    sources = [f"in[{k}]{' + start' * (k not in by_value)}" for k in range(count)]
    totals = [f"totals[{k}]" for k in range(finder.inputs - count)]
    targets = [f"out[{k}] + {width} * start" for k, width in enumerate(routine.signature.widths)]
    lines += [
        f"void packed_{name}(size_t n, const double *const *in, double *const *out)\n{{",
        *(f"const double *const table{k} = fresh_table{k}(in);" for k in range(len(fields))),
        f"double places[{len(places.outputs)}][{_BLOCK}], totals[{len(totals)}][{_BLOCK}];",
        f"double *const place[] = {{{', '.join(f'places[{k}]' for k in range(len(places.outputs)))}}};",
        f"for (size_t start = 0; start < n; start += {_BLOCK}) {{",
        f"const size_t count = n - start < {_BLOCK} ? n - start : {_BLOCK};",
        f"const double *const given[] = {{{', '.join(sources + totals)}}};",
        "packed_places(count, given, place);",
        *(
            f"field_totals(&field{k}, table{k}, count, place + {4 * k}, "
            f"(double *const[]){{{', '.join(totals[position - count] for position in field.totals)}}});"
            for k, field in enumerate(fields)
        ),
        f"packed_outputs(count, given, (double *const[]){{{', '.join(targets)}}});",
        "}\n}\n",
    ]
    return "\n".join(lines)


def _plain(
    whole: Routine, name: str, program: Program, by_value: Collection[int], shapes: tuple[tuple[int, ...], ...]
) -> str:
    """A function of the inputs of `whole`, and of any that follow them."""
    names = tuple(map(str, range(program.inputs)))
    part = Routine(program, replace(whole.signature, names=names, params=0, shapes=shapes))
    return f"static {c.function(part, name, by_value)}"


def _weights(field: GravityField) -> list[tuple[int, int]]:
    """Each distinct weight, with the shift of its order."""
    return list(dict.fromkeys((term.weight, term.shift) for term in field.terms))


def _table_size(field: GravityField) -> int:
    degrees = field.highest + 1
    return degrees * len(field.terms) + degrees * (degrees + 1) // 2 * (len(_weights(field)) + 1)


def _field(routine: Routine, finder: FieldFinder, field: GravityField, k: int) -> str:
    """A field's description, and the function that gives its table, which is filled again if an input has changed."""
    count, weights = routine.exact.inputs, _weights(field)
    nodes = [*(weight for weight, _ in weights), *(term.factor for term in field.terms)]
    program = finder.of_indices(nodes, [field.degree, field.order], count)
    terms = [
        f"{{{term.total}, {weights.index((term.weight, term.shift))}, {term.lag}, {int(term.imaginary)}}}"
        for term in field.terms
    ]
    members = [
        f".highest = {field.highest}, .weights = {len(weights)}, .terms = {len(terms)}",
        f".totals = {len(field.totals)}, .lags = {max(term.lag for term in field.terms) + 1}",
        f".degree_is_outer = {int(field.degree_is_outer)}, .first = {min(field.inner)}, .last = {max(field.inner)}",
        f".inner = (const int[][2]){{{', '.join(f'{{{r.start}, {r.stop}}}' for r in field.inner.values())}}}",
        f".shift = (const int[]){{{', '.join(str(shift) for _, shift in weights)}}}",
        f".term = (const field_term[]){{{', '.join(terms)}}}",
    ]
    shapes = dict(routine.signature.tables)
    used = [step.data for step in program.steps if step.op == "input" and step.data < count]
    watched = {
        j: (f"(const double *)(size_t)*in[{j}]", prod(shapes[j])) if j in shapes else (f"in[{j}]", 1) for j in used
    }
    changes = [f"changed(kept{j}, {place}, {size})" for j, (place, size) in watched.items()]
    return "\n".join(
        [
            _plain(routine, f"weights{k}", program, range(program.inputs), ((len(nodes),),)),
            f"static const field field{k} = {{{', '.join(members)}}};",
            f"static const double *fresh_table{k}(const double *const *in)\n{{",
            f"static _Thread_local double ready, table[{_table_size(field)}];",
            *(f"static _Thread_local double kept{j}[{size}];" for j, (_, size) in watched.items()),
            f"if ({' | '.join(['!ready', *changes])}) fill_table(&field{k}, packed_weights{k}, in, {count}, table);",
            "ready = 1;\nreturn found_once(table);\n}",
        ]
    )
