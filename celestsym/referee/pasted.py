"""A table as it is pasted: from LaTeX, CSV, Markdown or a PDF's plain columns."""

import csv
import re
import unicodedata

from celestsym.errors import Error

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,4})?"
NUMBER = re.compile(rf"(?:(?P<real>[+-]?{_REAL})(?=[+-]|$))?(?:(?P<imaginary>[+-]?{_REAL})[ij])?(?<=[\d.ij])")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_RULES = (
    r"\\(?:toprule|midrule|bottomrule|hline|centering|small|footnotesize"
    r"|noalign\{[^{}]*\}|c(?:midrule|line)(?:\([^)]*\))?\{[^{}]*\})"
)


def read_table(text: str) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. Numbers are in Python's spelling, with their printed digits."""
    if not isinstance(text, str):
        raise Error("The table must be text. Paste it, or read its file.")
    text = re.sub(r"[−–‒—‐]", "-", text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"))
    text = re.sub(r"[\u00a0\u2009\u202f]", " ", text)
    text = re.sub(r"\x1b\[[\d;]*m|\x00", "", text).translate(_FULL_WIDTH)
    if "&" in text:
        body = re.search(
            r"\\begin\{(tabular|array|longtable)\*?\}(?:\[\w\])?\{(?:[^{}]|\{[^{}]*\})*\}(.*?)\\end\{\1", text, re.S
        )
        text = re.sub(rf"{_RULES}|(?<!\\)%.*", "", body[2] if body else text)
        text = re.sub(r"\\\\(?:\[[^\]]*\])?", "\n", text.replace("\n", " ")) if "\\\\" in text else text
    lines = [_exponents(line) for line in text.split("\n") if not re.fullmatch(r"[\s|:=+_,;-]*", line)]
    readings = [found for split in ("&", "|", "\t", ";", "  ", " ", ",") if (found := _split(lines, split))]
    if not readings:
        raise Error("No table was found. It needs a row of headings, then rows with as many cells, mostly numbers.")
    return max(readings, key=lambda found: sum(bool(NUMBER.fullmatch(cell)) for row in found[1] for cell in row))


def _exponents(line: str) -> str:
    """The line with 1.2·10⁻³ and similar forms rewritten as 1.2e-3."""
    line = re.sub(r"10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda m: f"10^{m[1].translate(_SUPERSCRIPTS)}", line)
    line = re.sub(r"\$?\s*\$?(?:\\times|\\cdot|[×·⋅∙*x])\$?\s*\$?10\$?\^?\{?\(?([+-]?\d+)\)?\}?", r"e\1", line)
    return re.sub(r"(?<![\w.,])10\^\{?([+-]?\d+)\}?", r"1e\1", re.sub(r"(?<=\d)[EeDd]([+-]?\d)", r"e\1", line))


def _split(lines: list[str], mark: str) -> tuple[list[str], list[list[str]]] | None:
    if mark.isspace() and mark != "\t":
        cut = [re.split(rf"\s{{{len(mark)},}}", line.strip()) for line in lines]
    else:
        cut = [
            next(csv.reader([line.strip().strip("|") if mark == "|" else line], delimiter=mark, skipinitialspace=True))
            for line in lines
        ]
    rows = [[_cell(cell) for cell in row] for row in cut]
    numeric = [
        len(row) > 1 and sum(bool(NUMBER.fullmatch(cell)) for cell in row) >= max(1, sum(map(bool, row)) / 4)
        for row in rows
    ]
    first = next(
        (
            k
            for k in range(1, len(rows))
            if numeric[k] and len(rows[k]) == len(rows[k - 1]) and not any(map(NUMBER.fullmatch, rows[k - 1]))
        ),
        None,
    )
    if first is None:
        return None
    head, body = (
        rows[first - 1],
        [row for row, kept in zip(rows[first:], numeric[first:], strict=True) if kept or len(row) == len(rows[first])],
    )
    body = [row for row in body if row != head]
    if mark == " " or mark == "  ":
        # Plain columns leave out the parameter where it repeats, and may have a caption below.
        body = [
            [""] * (len(head) - len(row)) + row if len(row) == len(head) - 1 and not NUMBER.fullmatch(row[0]) else row
            for row in body
        ]
        while len(body[-1]) != len(head) and not NUMBER.fullmatch(body[-1][0]):
            body.pop()
    if any(len(row) != len(head) for row in body):
        return None
    return head, body


def _cell(text: str) -> str:
    text = re.sub(
        r"\\(?:mathrm|text|textbf|mathbf|num|phantom(?=\{-\}))\b|\\[,;! ]|[${}~*]", "", text.replace(r"\phantom{-}", "")
    ).strip()
    text = re.sub(r"(?i)(?<=stable)\.$", "", text)
    compact = re.sub(
        r"(?<=\d),(?=\d)",
        ".",
        re.sub(r"\s|\\pm|±|\+-", "", text) if text.startswith(("±", r"\pm")) else text.replace(" ", ""),
    )
    return compact if NUMBER.fullmatch(compact) and (" " not in text.strip("+- ") or "." in compact) else text


def plain_name(heading: str) -> str:
    r"""A heading in one standard spelling: the same for μ, \mu and mu, and for x₁, x_{1} and x1."""
    letters = []
    for character in unicodedata.normalize("NFKC", heading):
        words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
        greek = words[:1] == ["GREEK"]
        letters.append((words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()) if greek else character)
    return re.sub(r"[\W_]", "", "".join(letters).replace(r"\var", ""))
