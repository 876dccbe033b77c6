"""What a derivation has recorded, as plain data. Mathematics is already LaTeX, and figures are already files."""

from dataclasses import dataclass
from typing import Any

from celestsym.proof.verdict import Verdict


@dataclass(frozen=True)
class Section:
    """A heading of the report."""

    title: str


@dataclass(frozen=True)
class Note:
    """A paragraph of text with $…$ mathematics."""

    text: str


@dataclass(frozen=True)
class Statement:
    """A definition or an assumption."""

    verb: str
    latex: str


@dataclass(frozen=True)
class FormulaEntry:
    """A named result, with its LaTeX, that for a narrow column, and the paper's equation number."""

    name: str
    latex: str
    tag: str | None
    value: Any
    narrow: str


@dataclass(frozen=True)
class Check:
    """A check or an erratum, with its verdict and its `place`, the script's file and line.

    `printed` and `derived` are None where the script gave a ready verdict.
    """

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
class TableEntry:
    """A table of the report. Headings and cells are text with $…$ mathematics."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class FigureEntry:
    """A figure, as the contents of its two files."""

    name: str
    pdf: bytes
    png: bytes


@dataclass(frozen=True)
class KernelEntry:
    """The arguments of a kernel that the build will generate, and the script's line that asked for it."""

    name: str
    outputs: Any
    args: Any
    params: Any
    where: dict[Any, Any]
    place: str


@dataclass(frozen=True, eq=False)
class Binding:
    """A derived quantity that the referee compares with a manuscript's equation of the same tag or name."""

    tag: str | None
    name: str | None
    derived: Any
    printed: Any
    given: tuple[Any, ...]
    where: dict[Any, Any]
    order: Any = None


Entry = Section | Note | Statement | FormulaEntry | Check | TableEntry | FigureEntry | KernelEntry
