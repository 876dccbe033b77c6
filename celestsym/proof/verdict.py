"""The answer to a check or a proof."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp

Status = Literal["proved", "agrees", "refuted", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """How sure we are of a claim. It is true when the claim is proved or agrees."""

    status: Status
    reason: str = ""
    counterexample: dict[sp.Symbol, sp.Expr] | None = None
    hint: str | None = None

    def __bool__(self) -> bool:
        return self.status in ("proved", "agrees")

    def __repr__(self) -> str:
        where = ", ".join(f"{symbol} = {value}" for symbol, value in (self.counterexample or {}).items())
        head = f"{self.status} at {where}" if where else self.status
        return head + (f": {self.reason}" if self.reason else "") + (f"\n  hint: {self.hint}" if self.hint else "")


def weakest(verdicts: list[Verdict]) -> Verdict:
    """The verdict on several claims together."""
    ranks = ("refuted", "undecided", "agrees", "proved")
    return min(verdicts, key=lambda verdict: ranks.index(verdict.status), default=Verdict("proved", "by exact algebra"))
