r"""Writing formulas.tex. Input in a paper, it defines \csformula; compiled alone, it is a sheet of the formulas."""

from collections.abc import Sequence

from celestsym.report.entries import Entry, FormulaEntry
from celestsym.tex.names import escaped

_TALLEST = 15  # Lines. An aligned cannot run over a page break, and an align* can.

_IF_NARROW = r"\ifdim\linewidth<300pt"

# \expandafter closes the conditional before a formula's & is seen, which an enclosing align would object to.
_COMMAND = r"""\providecommand{\csformula}[2]{%
  \ifcsname celestsym@\detokenize{#1@#2}\endcsname
    \expandafter\ensuremath\csname celestsym%
      IF_NARROW \ifcsname celestsym-narrow@\detokenize{#1@#2}\endcsname -narrow\fi\fi
      @\detokenize{#1@#2}\expandafter\endcsname
  \else
    \PackageError{celestsym}{No formula `\detokenize{#2}' in the derivation `\detokenize{#1}'}%
      {Input that derivation's formulas.tex, which lists its formulas.}%
  \fi}%""".replace("IF_NARROW", _IF_NARROW)

# LaTeX redefines \documentclass once it has been used, and again at \begin{document}.
_SHEET_IF_ALONE = r"""\expandafter\ifx\csname @twoclasseserror\endcsname\documentclass\endinput\fi
\expandafter\ifx\csname @notprerr\endcsname\documentclass\endinput\fi
\documentclass{article}
\usepackage{amsmath}
\allowdisplaybreaks"""


def formulas(name: str, entries: Sequence[Entry], width: float | None = None) -> str:
    results = [entry for entry in entries if isinstance(entry, FormulaEntry)]
    lines = [
        "% Written by `celestsym build`. To change it, change the script.",
        rf"% In a paper: \usepackage{{amsmath}}, \input this file, and write \csformula{{{name}}}{{KEY}}.",
        _COMMAND,
    ]
    for result in results:
        key = rf"\csname celestsym@\detokenize{{{name}@{result.name}}}\endcsname"
        lines += [rf"\expandafter\gdef{key}{{%", f"{result.latex}}}%"]
        if result.narrow != result.latex:
            lines += [
                rf"\expandafter\gdef{key.replace('celestsym@', 'celestsym-narrow@', 1)}{{%",
                f"{result.narrow}}}%",
            ]
    lines += ["% The rest is read only when this file is compiled alone.", _SHEET_IF_ALONE]
    if width is not None:
        lines.append(rf"\setlength{{\textwidth}}{{{width:g}pt}}\setlength{{\oddsidemargin}}{{{(470 - width) / 2:g}pt}}")
    lines += [r"\begin{document}", r"\raggedright", rf"\section*{{{escaped(name)}}}"]
    for result in results:
        lines.append(rf"\par\noindent\textbf{{{escaped(result.name)}}} {escaped(result.tag or '')}".rstrip())
        wide, narrow = (_displayed(name, result.name, text) for text in (result.latex, result.narrow))
        lines += wide if wide == narrow else [_IF_NARROW, *narrow, r"\else", *wide, r"\fi"]
    return "\n".join([*lines, r"\end{document}", ""])


def _displayed(name: str, key: str, text: str) -> list[str]:
    rows = text.splitlines()[1:-1]
    return (
        [r"\begin{align*}", *rows, r"\end{align*}"]
        if len(rows) > _TALLEST
        else [rf"\[ \csformula{{{name}}}{{{key}}} \]"]
    )
