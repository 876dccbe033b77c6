"""report.md, in the Markdown that GitHub renders. Users' text is escaped; only $…$ in it is mathematics."""

import re
from collections.abc import Iterable, Sequence

import sympy as sp

from celestsym.report.entries import (
    Check,
    Entry,
    FigureEntry,
    FormulaEntry,
    KernelEntry,
    Note,
    Section,
    Statement,
    TableEntry,
)
from celestsym.tex.lines import LINE
from celestsym.tex.metrics import width
from celestsym.tex.notebook import pipe_table
from celestsym.tex.write import latex, one_line

_MATHEMATICS = re.compile(r"(?<!\\)\$\$(.+?)\$\$|(?<!\\)\$(?=\S)((?:\\.|[^$\\])+?)(?<=\S)\$(?!\d)")


def report(name: str, entries: Sequence[Entry]) -> str:
    """The text of report.md: the table of verdicts, then every entry in the script's order, then the kernels."""
    blocks = [f"# {_plain(name)}", *_summary([entry for entry in entries if isinstance(entry, Check)])]
    if entries and not isinstance(entries[0], Section):
        blocks.append("## Derivation")
    for entry in entries:
        blocks += _blocks(entry)
    if kernels := [entry for entry in entries if isinstance(entry, KernelEntry)]:
        rows = [(f"`{k.name}`", f"`{name}_{k.name}`", _symbols(k.args), _symbols(k.params)) for k in kernels]
        blocks += ["## Kernels", pipe_table(["in Python", "in C", "arguments", "parameters"], rows)]
    blocks.append("Written by `celestsym build`. To change it, change the script.")
    return "\n\n".join(block for block in blocks if block) + "\n"


def _summary(checks: list[Check]) -> list[str]:
    if not checks:
        return ["No printed formula is checked."]
    statuses = [check.verdict.status for check in checks]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    rows = [(_prose(check.tag), _claim(check), _status(check)) for check in checks]
    return [pipe_table(["where", "as printed", "verdict"], rows), f"In all: {counts}."]


def _claim(check: Check) -> str:
    if check.printed is None:
        return _prose(check.note)
    formula = _inline(check.printed) if _short(check.printed) else "(a long formula, given below)"
    return formula if check.erratum or not check.note else f"{_prose(check.note)} {formula}"


def _status(check: Check) -> str:
    return "**refuted**" if check.verdict.status == "refuted" else check.verdict.status


def _blocks(entry: Entry) -> list[str]:
    match entry:
        case Section(title):
            return [f"## {_prose(title)}"]
        case Note(text):
            return _paragraphs(text)
        case Statement(verb, formula):
            return [f"{verb} {_inline(formula)}."] if _short(formula) else [verb, _display(formula)]
        case FormulaEntry(name, formula, tag):
            return [f"`{name}`" + (f", {_prose(tag)}:" if tag else ":"), _display(formula)]
        case TableEntry(name, columns, rows):
            return [f"**{_prose(name)}**", pipe_table(map(_prose, columns), [map(_prose, row) for row in rows])]
        case FigureEntry(name):
            return [f"[![{_plain(name)}](figures/{name}.png)](figures/{name}.pdf)"]
        case Check():
            return _erratum(entry) if entry.erratum else _check(entry)
    return []


def _check(check: Check) -> list[str]:
    head = f"**{_prose(check.tag)}: {check.verdict.status}.**"
    if check.printed is None:
        return [f"{head} {_prose(check.note)} {_sentence(check.verdict.reason)}".strip()]
    head = f"{head} {_prose(check.note)}".strip()
    if _short(check.printed):
        return [f"{head} As printed: {_inline(check.printed)}."]
    return [f"{head} As printed:", _display(check.printed)]


def _erratum(check: Check) -> list[str]:
    verdict, blocks = check.verdict, [f"### Erratum: {_prose(check.tag)}"]
    if check.printed is not None and check.derived is not None:
        blocks += ["Printed:", _display(check.printed), "Right:", _display(check.derived)]
    else:
        blocks += _paragraphs(check.note)
    facts = [f"- Verdict: {verdict.status}. {_sentence(verdict.reason)}".strip()]
    if verdict.counterexample:
        values = sorted(latex({symbol: value}) for symbol, value in verdict.counterexample.items())
        facts.append(f"- Counterexample: {', '.join(map(_inline, values))}.")
    if verdict.hint:
        facts.append(f"- Hint: {_sentence(verdict.hint)}")
    blocks.append("\n".join(facts))
    if verdict.terms:
        rows = [[_inline(one_line(cell)) for cell in term] for term in verdict.terms]
        blocks.append(pipe_table(["wrong term", "printed coefficient", "right coefficient"], rows))
    return [*blocks, *(_paragraphs(check.note) if check.printed is not None else [])]


def _symbols(symbols: Iterable[sp.Basic]) -> str:
    return ", ".join(_inline(latex(symbol)) for symbol in symbols)


def _short(formula: str) -> bool:
    return r"\begin{aligned}" not in formula and width(formula) <= LINE


def _for_github(formula: str) -> str:
    r"""The formula without what GitHub misreads: \operatorname, < (HTML), the bar (a cell's end) and backticks."""
    formula = re.sub(r"\\operatorname\{([^{}]*)\}", r"\\mathop{\\mathrm{\1}}", formula)
    swaps = {r"\|": r"\Vert ", "|": r"\vert ", "<": r"\lt ", ">": r"\gt ", "`": "'"}
    return re.sub(" +", " ", re.sub(r"\\.|[|<>`]", lambda found: swaps.get(found[0], found[0]), formula)).strip()


def _inline(formula: str) -> str:
    return f"$`{' '.join(_for_github(formula).split())}`$"


def _display(formula: str) -> str:
    return f"```math\n{_for_github(formula)}\n```"


def _paragraphs(text: str) -> list[str]:
    return [_prose(paragraph) for paragraph in re.split(r"\n\s*\n", text)]


def _prose(text: str) -> str:
    """One line of text with its mathematics."""
    parts = _MATHEMATICS.split(" ".join(text.split()))
    line = "".join(_inline(p) if i % 3 else _plain(p.replace("\\$", "$")) for i, p in enumerate(parts) if p)
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+]( |-|$)))", r"\1\\", line)


def _sentence(text: str) -> str:
    text = " ".join(text.split())
    if re.match(r"[a-z]{2,}\b(?![_(*])", text):
        text = text[0].upper() + text[1:]
    return _plain(text + "." * (text[-1:] not in ".?!"))


def _plain(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|#&$~]", r"\\\g<0>", text)
