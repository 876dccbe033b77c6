"""Notation whose meaning hangs on the whole equation, respelt so that the reader takes it as it is meant."""

import re

REMAINDER = r"\Upsilon_{99}"
"""The letter that stands for O(…), and for the dots that end a series."""
_GREEK = (
    "alpha|beta|gamma|(?:var)?(?:epsilon|theta|phi|pi|rho)|zeta|eta|kappa|lambda|mu|nu|xi|sigma|tau|chi|psi|omega|"
    "Gamma|Theta|Lambda|Sigma|Phi|Psi|Omega"
)
LETTER = rf"(?:\\(?:{_GREEK})(?![A-Za-z])|[A-Za-z])"
INDEX = r"(?:\s*_\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+(?:\s*\{[^{}]*\})?|\w))"
_D = r"(?:\\mathrm\s*\{\s*d\s*\}|\{\\rm +d\}|\\text\{d\}|\\dd(?![A-Za-z])|d)"
_ORDER = re.compile(
    r"(?:\\mathcal\s*\{?\s*O\s*\}?|\{\\cal +O\}|(?<![A-Za-z\\_])O)\s*(?:\\left|\\[Bb]igg?l?)?\s*([(\[])"
)
_DOTS = re.compile(r"[-+]\s*(?:\\[lc]?dots[bc]?|\.{3}|…)(?=\s*(?:\\right|[)\]]|[,.\s]*$))")
_FRACTION_OF_DS = rf"\\[dt]?frac\s*\{{\s*{_D}(?:[^{{}}]|\{{[^{{}}]*\}})*\}}\s*\{{\s*{_D}(?:[^{{}}]|\{{[^{{}}]*\}})*\}}"
_KEPT = rf"{_FRACTION_OF_DS}|{_D}[^-+/(){{}}]*/\s*{_D}\s*{LETTER}|\\(?:text|begin|end|rm)\s*\{{[^{{}}]{{2,}}\}}|{INDEX}"
_FIRST_D = re.compile(
    rf"(\\int(?:\s*[_^]\s*(?:\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\\[A-Za-z]+|\w)){{0,2}})\s*({_D}\s*{LETTER})(.+)", re.S
)
_MATRIX = r"\\begin\{[pb]matrix\}.*?\\end\{[pb]matrix\}"
_BOLD = rf"\\(?:mathbf|bm|boldsymbol)\s*(?:\{{\s*{LETTER}\s*\}}|{LETTER})"
TRANSPOSE = r"\s*\^\s*(?:T|\\top|\{\s*(?:T|\\top|\\mathrm\{T\}|\\rm T|\\intercal)\s*\})"
_AT = re.compile(rf"\|\s*_\s*\{{\s*(({LETTER}){INDEX})\s*\}}")


def is_constant(text: str) -> bool:
    """Whether a side is the word "constant"."""
    return bool(re.fullmatch(r"(?i)[ck]onst(ante?)?|cte", re.sub(r"\\(?:text\w*|mathrm|rm|mbox|q?quad)|\W", "", text)))


def without_remainder(text: str) -> tuple[str, list[str]]:
    """The text with `REMAINDER` for its O(…) or closing dots, and the orders that the O(…) names."""
    orders: list[str] = []
    while found := _ORDER.search(text):
        depth, start = 0, found.end()
        for end in range(found.start(1), len(text)):
            depth += (text[end] in "([") - (text[end] in ")]")
            if not depth:
                break
        else:
            break
        orders += re.sub(r"\\(?:right|[Bb]igg?r?)\s*$", "", text[start:end]).split(",")
        text = f"{text[: found.start()]} {REMAINDER} {text[end + 1 :]}"
    return _DOTS.sub(lambda _: f"+ {REMAINDER} ", text), orders


def differentials(text: str, mark: str) -> str:
    """The text with each differential, dx or δx by the `mark`, as the rate ẋ. The dt that they share is left out."""
    sign = _D if mark == "d" else r"\\delta(?![A-Za-z])"

    def rate(match: re.Match[str]) -> str:
        if match["name"] is None:
            return match[0]
        return r" \, (1) " if match["name"] == "t" else rf" \, \dot{{{match['name']}}}"

    return re.sub(rf"{_KEPT}|{sign}\s*(?P<name>{LETTER})|\\[A-Za-z]+", rate, text)


def differential_mark(texts: list[str]) -> str:
    """ "d" or "δ" if every side is a differential, and otherwise nothing."""
    if any(r"\int" in text for text in texts):
        return ""
    return next((mark for mark in "dδ" if all(differentials(text, mark) != text for text in texts)), "")


def respelt(text: str, mark: str) -> str:
    """One side, for the reader. `mark` is that of `differential_mark`."""
    text = differentials(text, mark) if mark else text
    text = _AT.sub(r"|_{\2 = \1}", text)
    if text.count(r"\int") == 1 and not re.search(rf"\\int.*\S\s*{_D}\s*{LETTER}[\s,.]*$", text, re.S):
        text = _FIRST_D.sub(
            lambda m: rf"{m[1]} \left( {m[3].strip().removeprefix(chr(92) + ',').rstrip(' ,.')} \right) \, {m[2]}", text
        )
    return re.sub(r"\\hat(?![A-Za-z])\s*(\{[^{}]*\}|\\[A-Za-z]+|\w)", _arrowed, text)


def named_matrices(text: str, first: int) -> tuple[str, dict[str, str]]:
    """The text with a bold letter for each matrix that is written out or transposed, and what each letter is for."""
    found: dict[str, str] = {}

    def letter(match: re.Match[str]) -> str:
        found[f"Upsilon_{first + len(found)}"] = match[0]
        return rf" \mathbf{{\Upsilon}}_{{{first + len(found) - 1}}} "

    return re.sub(rf"{_MATRIX}(?:{TRANSPOSE})?|{_BOLD}{INDEX}?{TRANSPOSE}", letter, text, flags=re.S), found


def _arrowed(match: re.Match[str]) -> str:
    """A plain letter under a hat, among those that name directions, as a unit vector."""
    letter = match[1].strip("{} ")
    return rf"\hat{{\vec{{{letter}}}}}" if re.fullmatch(r"[xyzrsn]|\\(theta|phi|varphi|rho)", letter) else match[0]
