"""What a table's heading says. Only its typography is dropped, so a heading is understood wholly or not at all."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

_ROOTS = re.compile(r"(?:pm|±)?(lambda|omega)(?:\d+(?:,\d+)*)?")
_VERDICT = re.compile(
    r"(?:(?:non-?)?linear(?:ly)?|spectral(?:ly)?|l[yi]apuno(?:v|ff)(?:'s)?|stab(?:ility|le|\.)?|inthesenseof|[?.,/-]"
    r"|nature|type|verdict|status|character|remarks?|comments?|results?)+"
)


@dataclass(frozen=True)
class Heading:
    """A column's meaning: `what` it holds, of the `point` that it names if any.

    `kind` is "parameter", "coordinate", "roots", "verdict", "own" for one explained in `columns`, or "unknown".
    """

    kind: str
    what: Any = None
    point: str = ""


def plain_name(heading: str) -> str:
    r"""A heading in one standard spelling: the same for μ, \mu and mu, and for x₁, x_{1} and x1, but not for x¹."""
    return re.sub(r"[\s_{}$\\]", "", _spelled(heading))


def _spelled(heading: str) -> str:
    letters = []
    for character in heading:
        raised = unicodedata.decomposition(character).startswith("<super>")
        for letter in "^" * raised + unicodedata.normalize("NFKC", character):
            words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").removesuffix(" SYMBOL").split()
            greek = words[:1] == ["GREEK"] and "WITH" not in words
            letters.append(
                f" {words[-1].capitalize() if 'CAPITAL' in words else words[-1].lower()} " if greek else letter
            )
    return "".join(letters).replace(r"\var", " ")


def mentions(text: str, name: str) -> bool:
    """Whether the text holds this name, and not as a part of a word."""
    pattern = r"\s*".join(map(re.escape, name))
    flags = re.IGNORECASE if len(name) > 1 else 0
    return bool(re.search(rf"(?<![A-Za-z]){pattern}(?![A-Za-z])", re.sub(r"[_{}$\\]", " ", _spelled(text)), flags))


def read_heading(heading: str, parameters: Collection[str], coordinates: list[str]) -> Heading:
    text = plain_name(heading)
    # Case tells one-letter symbols apart, as r and R, but not words.
    word = text.lower() if len(text) > 1 and text.isalpha() and text.isascii() and heading.isascii() else text
    for name in (text, word):
        if name in parameters:
            return Heading("parameter", name)
    point = ""
    if text in coordinates:
        return Heading("coordinate", text)
    if named := re.fullmatch(r"(L\d+)(?:\((.+)\)|[:,]?(.*))", text):
        point, text = named[1], named[2] or named[3] or coordinates[0]
    elif named := re.fullmatch(r"(.+?)(?:\((L\d+)\)|[:,]?(L\d+))", text):
        point, text = named[2] or named[3], named[1]
    elif (named := re.fullmatch(r"(\D+)([1-5])", text)) and named[1] in coordinates:
        point, text = f"L{named[2]}", named[1]
    if text.removesuffix("^") in coordinates:  # That is x^*, whose star went with the footnotes'.
        return Heading("coordinate", text.removesuffix("^"), point)
    if roots := _ROOTS.fullmatch(text.lower() if heading.isupper() and heading.isascii() else text):
        return Heading("roots", roots[1], point)
    if _VERDICT.fullmatch(words := re.sub(r"[()]", "", text.lower())):
        nonlinear = re.search("non-?linear|apuno", words)
        if not (nonlinear and re.search("(?<!non)(?<!non-)linear|spectral", words)):
            return Heading("verdict", "nonlinear" if nonlinear else "linear", point)
    return Heading("unknown")
