"""The Markdown of a Jupyter notebook, with the line of the file on which each of its lines stands."""

import json
import re
from bisect import bisect_left
from collections.abc import Iterator
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from pathlib import Path
from typing import Any

from celestsym.errors import Error


class _PlacedString(str):
    """A string of the notebook's JSON, with its offset in the file."""

    offset: int


def _placed_string(text: str, start: int, strict: bool) -> tuple[str, int]:
    value, end = scanstring(text, start, strict)
    placed = _PlacedString(value)
    placed.offset = start
    return placed, end


def _cells(text: str, path: Path) -> list[tuple[str, list[_PlacedString]]]:
    """Each cell's type, and the pieces of its source."""
    decoder: Any = json.JSONDecoder()
    decoder.parse_string = _placed_string
    decoder.scan_once = py_make_scanner(decoder)  # The scanner in C would not call `parse_string`.
    try:
        cells = [(cell["cell_type"], cell["source"]) for cell in decoder.decode(text)["cells"]]
        cells = [(kind, source if isinstance(source, list) else [source]) for kind, source in cells]
        if not all(isinstance(piece, str) for _, source in cells for piece in source):
            raise TypeError
    except json.JSONDecodeError as error:
        raise Error(f"{path}:{error.lineno}: the notebook is not valid JSON. Save it again from Jupyter.") from None
    except (KeyError, TypeError, RecursionError):
        raise Error(f"{path} is no notebook of format 4. Save it again from Jupyter.") from None
    return cells


def markdown_lines(text: str, path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of the Markdown cells and the `%%latex` cells. A blank line follows each cell."""
    breaks = [found.start() for found in re.finditer("\n", text)]
    for kind, source in _cells(text, path):
        if not source or not (kind == "markdown" or source[0].startswith("%%latex")):
            continue
        numbers: list[int] = []
        for piece in source:
            numbers += [bisect_left(breaks, piece.offset) + 1] * piece.count("\n")
        numbers += [bisect_left(breaks, source[-1].offset) + 1] * 2
        yield from zip(numbers, [*"".join(source).replace("\r", "").split("\n"), ""], strict=True)
