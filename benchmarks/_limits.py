"""What the processor's multipliers and its divider allow, for the operations that a kernel of ours does."""

import numpy as np
import sympy as sp

from celestsym.kernels.c import fixed_range
from celestsym.kernels.routine import routine
from celestsym.kernels.tuning import varying_steps
from celestsym.program.graph import Loop
from celestsym.runtime.compiler import library
from celestsym.runtime.native import support

REPEATS = 4000
SOURCE = f"""
#define TWELVE(F) F(0) F(1) F(2) F(3) F(4) F(5) F(6) F(7) F(8) F(9) F(10) F(11)
#define START(j) vec a##j = ALL(1.1 + j);
#define PRODUCT(j) a##j = v_fma(a##j, x, x); __asm__ volatile("" : "+v"(a##j));
#define ROOT(j) a##j = x / v_sqrt(a##j); __asm__ volatile("" : "+v"(a##j));
#define WORK(name, STEP) int name(void) {{ \\
    const vec x = ALL(0.7); TWELVE(START) \\
    for (int k = 0; k < {REPEATS}; k++) {{ TWELVE(STEP) }} \\
    return 12 * {REPEATS} * WIDTH; }}
WORK(products, PRODUCT)
WORK(roots, ROOT)
int products_of_an_estimate(void) {{ return WIDTH == 8 ? 6 : 7; }}
"""


def counts(work):
    """The products and the square roots at each point."""
    entries = work.entries(work.value, lambda f, i: sp.Derivative(f, work.args[i]))
    lowered = routine(entries, work.args, list(work.params), work.where)
    program = lowered.program
    varying = varying_steps(program, lowered.signature.param_positions)
    times = dict.fromkeys(varying, 1)
    for loop in (item for item in program.schedule if isinstance(item, Loop)):
        times |= dict.fromkeys(varying.intersection(loop.body), len(fixed_range(program, loop)))
    kinds = ("mul", "fma", "fms", "fnma"), ("sqrt",)
    return [sum(count for node, count in times.items() if program.steps[node].op in kind) for kind in kinds]


def most_points(work, least):
    """The points a second that the multipliers and the divider allow, with the inverse roots shared in the best way.

    Elementary functions are taken to cost nothing.
    """
    compiled = library(support("vector_math.h") + support("vectors.h") + SOURCE)
    product, root = (least(function, 0.05) / function() for function in (compiled["products"], compiled["roots"]))
    products, roots = counts(work)
    divided = np.linspace(0, roots, 101)
    refined = (roots - divided) * compiled["products_of_an_estimate"]()
    return 1 / np.maximum((products + refined) * product, divided * root).min()
