"""A manuscript's equations against the quantities that a script derives under the same tags and names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from celestsym.algebra.names import written_out
from celestsym.algebra.real import sorted_symbols
from celestsym.algebra.size import size
from celestsym.proof.check import compare
from celestsym.referee.compare import ruling, share_equal
from celestsym.referee.context import Context, stem
from celestsym.referee.findings import Ruling
from celestsym.referee.identities import Claim, is_name, unknowns
from celestsym.report.derivation import Derivation
from celestsym.report.entries import Binding


def _plain(name: str) -> str:
    return re.sub(r"[\s_{}\\]", "", name)


@dataclass(frozen=True)
class Script:
    bindings: list[Binding]

    @classmethod
    def of(cls, derivations: list[Derivation]) -> "Script":
        return cls(
            [part for derivation in derivations for binding in derivation._bindings for part in _scalars(binding)]
        )

    @property
    def symbols(self) -> list[Any]:
        """One for each name, the script's latest."""
        exprs = [e for b in self.bindings for e in (b.derived, *b.where, *b.where.values())]
        return list({symbol.name: symbol for symbol in sorted_symbols(exprs) if not symbol.is_Dummy}.values())

    def judge(self, claim: Claim, tag: str | None, context: Context) -> Ruling | None:
        name = _plain(getattr(claim.left, "name", "")) if is_name(claim.left) else None
        tagged = [b for b in self.bindings if tag and b.tag and re.match(rf"\(?{re.escape(tag)}(\)|$)", b.tag)]
        named = [b for b in self.bindings if name and b.name and _plain(b.name) == name]
        near = []
        for binding in [*named, *tagged]:
            for printed, subject in ((claim.right, claim.subject), (claim.left - claim.right, "0 =")):
                printed = _in_its_symbols(printed, binding, context)
                if printed is None or (printed.is_Atom and not binding.derived.is_number):
                    continue
                options = {"given": binding.given, "where": binding.where, "order": binding.order}
                sides = [written_out(side, binding.where) for side in (printed, binding.derived)]
                if (binding.given or binding.order or share_equal(*sides, context.margins)) and (
                    verdict := _compared(printed, binding, context, options)
                ):
                    return Ruling(verdict.status, f"against the script, {verdict.reason}")
                typed = binding.printed is not None and share_equal(
                    sides[0], written_out(binding.printed, binding.where), context.margins
                )
                common = len(unknowns(sides[0]) & unknowns(sides[1])) / max(
                    1, len(unknowns(sides[0]) | unknowns(sides[1]))
                )
                mine = subject == claim.subject and binding in named
                if (
                    typed
                    or mine
                    or (binding in tagged and common > 0.6 and (subject == claim.subject) != (claim.right == 0))
                ):
                    near.append(
                        (
                            not typed,
                            not mine,
                            -common,
                            abs(size(printed) - size(binding.derived)),
                            len(near),
                            printed,
                            binding,
                            subject,
                            options,
                        )
                    )
        for *ranks, printed, binding, subject, options in sorted(near)[:3]:
            verdict = _compared(
                printed, binding, context, options, known={b.name: b.derived for b in self.bindings if b.name}
            )
            if verdict.status == "refuted" and (not all(ranks[:2]) or verdict.hint or verdict.terms):
                return ruling(verdict, binding.derived, subject, binding.where)
        return None


def _compared(printed: sp.Expr, binding: Binding, context: Context, options: dict[str, Any], **more: Any) -> Any:
    return compare(printed, binding.derived, margins=context.margins, budget=4, **options, **more)


def _in_its_symbols(printed: sp.Expr, binding: Binding, context: Context) -> sp.Expr | None:
    """With the manuscript's own names written out, and r_e taken for r. None if other symbols are left."""
    known = {s.name: s for s in sorted_symbols([binding.derived, *binding.where, *binding.where.values()])}
    known |= {s.name: s for s in sorted_symbols([] if binding.printed is None else [binding.printed])}
    for _ in range(5):
        swaps = {s: known[s.name] for s in printed.free_symbols if s.name in known}
        swaps |= {
            s: context.definitions[s.name][1]
            for s in printed.free_symbols
            if s.name not in known and s.name in context.definitions and stem(s) not in known
        }
        printed = printed.xreplace(swaps)
    strangers = [s for s in unknowns(printed) if s.is_Symbol and s.name not in known]
    if not all(stem(s) in known and not printed.has(known[stem(s)]) for s in strangers) or printed.has(
        sp.Derivative, sp.Subs
    ):
        return None
    return printed.xreplace({s: known[stem(s)] for s in strangers})


def _scalars(binding: Binding) -> Iterator[Binding]:
    """One binding for each entry of a list or a matrix."""
    derived, printed = binding.derived, binding.printed
    derived = derived.as_expr() if isinstance(derived, sp.Poly) else derived
    if isinstance(derived, list | tuple | sp.MatrixBase):
        typed = (
            list(printed)
            if isinstance(printed, list | tuple | sp.MatrixBase) and len(printed) == len(derived)
            else [None] * len(derived)
        )
        for entry, own in zip(derived, typed, strict=True):
            yield from _scalars(replace(binding, name=None, derived=entry, printed=own))
    elif isinstance(derived, sp.Expr | int):
        yield replace(binding, derived=sp.S(derived), printed=printed if isinstance(printed, sp.Expr) else None)
