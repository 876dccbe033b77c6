"""A table as it is pasted: from LaTeX, CSV, Markdown or a PDF's plain columns."""

import csv
import re

from celestsym.errors import Error

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,4})?"
NUMBER = re.compile(rf"±?(?:(?P<real>[+-]?{_REAL})(?=[+-]|$))?(?:(?P<imaginary>[+-]?{_REAL})[ij])?(?<=[\d.ij])")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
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
    if re.search(r"&.*(?:\\\\|\n.*&)", text):
        body = re.search(
            r"\\begin\{(tabular|array|longtable)\*?\}(?:\[\w\])?\{(?:[^{}]|\{[^{}]*\})*\}(.*?)\\end\{\1", text, re.S
        )
        text = re.sub(rf"{_RULES}|(?<!\\)%.*", "", body[2] if body else text)
        text = re.sub(rf"\\multirow(?:\[\w\])?\{{-?\d+\}}(?:\*|{_GROUP})({_GROUP})", r"\1", text.replace("~", " "))
        text = re.sub(rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}({_GROUP})", lambda m: "&".join([m[2]] * int(m[1])), text)
        text = re.sub(r"\\\\(?:\[[^\]]*\])?", "\n", text.replace("\n", " ")) if "\\\\" in text else text
    lines = [_exponents(line) for line in text.split("\n") if not re.fullmatch(r"[\s|:=+_,;-]*", line)]
    readings = [found for split in ("&", "|", "\t", ";", "  ", " ", ",") if (found := _split(lines, split))]
    if not readings:
        raise Error("No table was found. It needs a row of headings, then rows with as many cells, mostly numbers.")
    return max(readings, key=lambda found: sum(bool(NUMBER.fullmatch(cell)) for row in found[1] for cell in row))


def _exponents(line: str) -> str:
    """The line with 1.2·10⁻³ and similar forms rewritten as 1.2e-3."""
    line = re.sub(r"10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda m: f"10^{m[1].translate(_SUPERSCRIPTS)}", line)
    line = re.sub(
        r"(?<=[\d.])\$? ?\$?(?:\\times|\\cdot|[×·⋅∙*x])\$? ?\$?10(?!0)\$?\^?\{?\(?([+-]?\d+)\)?\}?", r"e\1", line
    )
    return re.sub(r"(?<![\w.,])10\^\{?([+-]?\d+)\}?", r"1e\1", re.sub(r"(?<=\d)[EeDd]([+-]?\d)", r"e\1", line))


def _split(lines: list[str], mark: str) -> tuple[list[str], list[list[str]]] | None:
    if mark.isspace() and mark != "\t":
        cut = [re.split(rf"\s{{{len(mark)},}}", line.strip()) for line in lines]
    else:
        lines = [line.strip().removeprefix("|").removesuffix("|") for line in lines] if mark == "|" else lines
        try:
            cut = [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in lines]
        except csv.Error:
            return None
    points = any(re.search(r"\d\.\d", cell) for row in cut for cell in row if NUMBER.fullmatch(cell.strip("$ ")))
    rows = [[_cell(cell, points) for cell in row] for row in cut]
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
    head, width = rows[first - 1], len(rows[first])
    body = []
    for row, kept in zip(rows[first:], numeric[first:], strict=True):
        if kept or len(row) == width:
            body += [row] * (row not in rows[:first])
        elif "=" in "".join(row):  # Such as "μ = 0.1", which bears on the rows below.
            body.append([" ".join(row), *[""] * (width - 1)])
    if mark == " " or mark == "  ":
        # Plain columns leave out the parameter where it repeats, and may have a caption below.
        if not NUMBER.fullmatch(body[0][1]):
            body = [["", *row] if len(row) == width - 1 and not NUMBER.fullmatch(row[0]) else row for row in body]
        while len(body[-1]) != width and not NUMBER.fullmatch(body[-1][0]):
            body.pop()
    if any(len(row) != width for row in body):
        return None
    for above in reversed(rows[: first - 1]):
        title = re.match(r"(?i)#|tab(le|\.)", above[0]) or len(set(above)) == 1 or (head[0] and not any(above[1:]))
        if len(above) != width or title or (mark == " " and len(set(head)) == width and head[0] != above[0]):
            break
        head = _joined(above, head)
    return head, body


def _joined(above: list[str], below: list[str]) -> list[str]:
    """Two rows of headings as one. A spreadsheet gives a merged cell's text only in its first column."""
    joined, last = [], ""
    for upper, lower in zip(above, below, strict=True):
        last = upper or (last if lower and below.count(lower) > 1 else "")
        joined.append(" ".join(dict.fromkeys(part for part in (last, lower) if part.strip("-"))))
    return joined


def _cell(text: str, points: bool) -> str:
    """A cell without its typography. Among numbers with decimal `points`, 1,234 may be a thousand, and stays text."""
    text = re.sub(r"\\(?:mathrm|text|textbf|mathbf|num)\b|\\!|[${}]", "", text.replace(r"\phantom{-}", ""))
    text = re.sub(r"\\[,; ]", " ", text).strip().strip("*").strip()
    text = re.sub(r"(?i)(?<=stable)\.$", "", text)
    compact = re.sub(r"^(?:\\pm|\\mp|∓|\+/?-)", "±", text)
    compact = re.sub(r"(?<=\d)\s(?=\d{3}\b|\d{3}[eij])|(?<=\d{3})\s(?=\d\d?\b)|(?<!\d)\s+|\s+(?!\d)", "", compact)
    if not (points and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", compact)):
        compact = re.sub(r"(?<=\d),(?=\d)", ".", compact)
    return compact if NUMBER.fullmatch(compact) and (" " not in text.strip("+-± ") or "." in compact) else text
