"""The answer to a check or a proof."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy as sp

from celestsym.proof.witness import UNCONFIRMED
from celestsym.tex.notebook import display, grid

Status = Literal["proved", "agrees", "refuted", "undecided"]


class Term(NamedTuple):
    """A monomial, with its coefficient as printed and as it should be."""

    monomial: sp.Expr
    printed: sp.Expr
    right: sp.Expr


@dataclass(frozen=True)
class Verdict:
    """The answer to a check or a proof: proved, agrees, refuted or undecided. It is true for the first two."""

    status: Status
    reason: str = ""
    counterexample: dict[sp.Symbol, sp.Expr] | None = None
    hint: str | None = None
    terms: tuple[Term, ...] = ()
    """The wrong terms of a refuted polynomial or series."""

    def __bool__(self) -> bool:
        return self.status in ("proved", "agrees")

    def _repr_markdown_(self) -> str:
        title = ". ".join(
            filter(None, [f"{self.status}: {self.reason}".strip(": "), self.hint and f"Hint: {self.hint}"])
        )
        terms = f"\n\n{grid(['term', 'printed', 'right'], self.terms)}" if self.terms else ""
        return display(title, *([self.counterexample] if self.counterexample else [])) + terms

    def __repr__(self) -> str:
        where = ", ".join(f"{symbol} = {value}" for symbol, value in (self.counterexample or {}).items())
        head = f"{self.status} at {where}" if where else self.status
        lines = [head + (f": {self.reason}" if self.reason else ""), *([f"hint: {self.hint}"] if self.hint else [])]
        lines += [f"term {monomial}: printed {printed}, right {right}" for monomial, printed, right in self.terms]
        return "\n  ".join(lines)


def weakest(verdicts: list[Verdict]) -> Verdict:
    """The verdict on several claims together: the least favourable of theirs."""
    ranks = ("refuted", "undecided", "agrees", "proved")
    return min(
        verdicts,
        key=lambda verdict: (ranks.index(verdict.status), UNCONFIRMED not in verdict.reason),
        default=Verdict("proved", "by exact algebra"),
    )
