"""The macros that a manuscript uses and does not define, as a chapter without its preamble does."""

import warnings
from collections import Counter
from dataclasses import replace

from celestsym.referee.findings import Finding
from celestsym.tex.rows import chains, rows
from celestsym.tex.survey import unknown_commands


def with_missing_macros_named(findings: list[Finding]) -> list[Finding]:
    """Warn once of all the missing macros. One that several equations use is then not named again at each."""
    lacking = [[] if finding.ruling.read else _missing(finding.printed) for finding in findings]
    uses = Counter(name for names in lacking for name in names)
    if uses:
        warnings.warn(
            f"These commands are not defined, so {sum(map(bool, lacking))} of the equations cannot be read: "
            f"{', '.join(uses)}. Give the file that defines them with --macros.",
            stacklevel=1,
        )
    return [
        replace(finding, ruling=replace(finding.ruling, reason="it uses a macro that is not defined"))
        if any(uses[name] > 1 for name in names) and finding.ruling.status == "not checked"
        else finding
        for finding, names in zip(findings, lacking, strict=True)
    ]


def _missing(printed: str) -> list[str]:
    sides = (side for chain in chains(rows(printed, 0)) for side in chain.sides)
    return list(dict.fromkeys(name for side in sides for name in unknown_commands(side.text)))
