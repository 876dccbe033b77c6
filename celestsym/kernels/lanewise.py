"""The C functions `each_<operation>` on vectors, for the operations that runtime/vectors.h lacks.

Each is its row's own C, in a loop over the lanes, unless runtime/elementary.h has a quicker form.
"""

from collections.abc import Sequence

from celestsym.kernels.tuning import TEXTS
from celestsym.program.graph import Step

_INLINED = 24  # With more calls than this, the functions are not inlined.
_HASTY = dict.fromkeys(("exp", "log", "log1p"), "EITHER") | dict.fromkeys(("cbrt", "atan2"), "MENDED")
"""The functions that have a hasty form in elementary.h, and its macro that chooses between the forms."""


def functions(steps: Sequence[Step]) -> list[str]:
    """The definitions that these steps call. A sine and a cosine come together from `each_turn`."""
    kind = "INLINE" if len(steps) <= _INLINED else "APART"
    lines = [f"{kind} turn each_turn(vec x, word *doubts) {{ return v_turn(x, doubts); }}"]
    for op, count in sorted({(step.op, len(step.args)) for step in steps if step.op not in ("sin", "cos")}):
        names = "abcde"[:count]
        takes, given = (", ".join(f"{prefix}{x}_" for x in names) for prefix in ("vec ", ""))
        body = [
            f"lanes {', '.join(f'{x} = {{{x}_}}' for x in names)}, result;",
            f"EACH_LANE result.lane[l] = {TEXTS[op]['c'].format(*(f'{x}.lane[l]' for x in names))};",
            "return result.all;",
        ]
        if op in _HASTY:
            lines += [f"{kind} vec general_{op}({takes})", "{", *body, "}"]
            body = [f"return {_HASTY[op]}({op}, {given});"]
        lines += [f"{kind} vec each_{op}({takes}, word *doubts)", "{", *body, "}"]
    return lines
