r"""Writing formulas.tex. Input in a paper, it defines \csformula; compiled alone, it is a sheet of the formulas."""

from collections.abc import Sequence

from celestsym.report.entries import Entry, FormulaEntry
from celestsym.tex.names import escaped

_TALLEST = 15  # Lines. An aligned cannot run over a page break, and an align* can.

# \expandafter closes the conditional before a formula's & is seen, which an enclosing align would object to.
_COMMAND = r"""\providecommand{\csformula}[2]{%
  \ifcsname celestsym@\detokenize{#1@#2}\endcsname
    \expandafter\ensuremath\csname celestsym@\detokenize{#1@#2}\expandafter\endcsname
  \else
    \PackageError{celestsym}{No formula `\detokenize{#2}' in the derivation `\detokenize{#1}'}%
      {Input that derivation's formulas.tex, which lists its formulas.}%
  \fi}%"""

# LaTeX redefines \documentclass once it has been used, and again at \begin{document}.
_SHEET_IF_ALONE = r"""\expandafter\ifx\csname @twoclasseserror\endcsname\documentclass\endinput\fi
\expandafter\ifx\csname @notprerr\endcsname\documentclass\endinput\fi
\documentclass{article}
\usepackage{amsmath}
\allowdisplaybreaks
\begin{document}"""


def formulas(name: str, entries: Sequence[Entry]) -> str:
    results = [entry for entry in entries if isinstance(entry, FormulaEntry)]
    lines = [
        "% Written by `celestsym build`. To change it, change the script.",
        rf"% In a paper: \usepackage{{amsmath}}, \input this file, and write \csformula{{{name}}}{{KEY}}.",
        _COMMAND,
    ]
    for result in results:
        lines.append(rf"\expandafter\gdef\csname celestsym@\detokenize{{{name}@{result.name}}}\endcsname{{%")
        lines.append(f"{result.latex}}}%")
    lines += ["% The rest is read only when this file is compiled alone.", _SHEET_IF_ALONE]
    lines.append(rf"\section*{{{escaped(name)}}}")
    for result in results:
        lines.append(rf"\par\noindent\textbf{{{escaped(result.name)}}} {escaped(result.tag or '')}".rstrip())
        rows = result.latex.splitlines()[1:-1]
        if len(rows) > _TALLEST:
            lines += [r"\begin{align*}", *rows, r"\end{align*}"]
        else:
            lines.append(rf"\[ \csformula{{{name}}}{{{result.name}}} \]")
    return "\n".join([*lines, r"\end{document}", ""])
