"""What a derivation has recorded, as plain data. Mathematics is already LaTeX, and figures are already files."""

from dataclasses import dataclass
from typing import Any

from celestsym.proof.verdict import Verdict


@dataclass(frozen=True)
class Section:
    title: str


@dataclass(frozen=True)
class Note:
    text: str


@dataclass(frozen=True)
class Statement:
    """A definition or an assumption."""

    verb: str
    latex: str


@dataclass(frozen=True)
class Formula:
    name: str
    latex: str
    tag: str | None
    value: Any


@dataclass(frozen=True)
class Check:
    """`printed` and `derived` are None where the script gave a ready verdict. `place` is the script's file and line."""

    tag: str
    verdict: Verdict
    erratum: bool
    printed: str | None
    derived: str | None
    note: str
    place: str

    @property
    def passed(self) -> bool:
        return self.verdict.status == "refuted" if self.erratum else bool(self.verdict)


@dataclass(frozen=True)
class Table:
    """Headings and cells are text with $…$ mathematics."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Figure:
    name: str
    pdf: bytes
    png: bytes


@dataclass(frozen=True)
class Kernel:
    name: str
    outputs: Any
    args: Any
    params: Any
    where: dict[Any, Any]
    place: str


@dataclass(frozen=True, eq=False)
class Binding:
    """What a manuscript's equation of this tag, or its quantity of this name, should be, and in what context."""

    tag: str | None
    name: str | None
    derived: Any
    printed: Any
    given: tuple[Any, ...]
    where: dict[Any, Any]
    order: Any = None


Entry = Section | Note | Statement | Formula | Check | Table | Figure | Kernel
