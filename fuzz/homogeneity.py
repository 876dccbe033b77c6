"""Manuscripts with known dimensions: none that is homogeneous is suspect, and the letters' names do not matter."""

import re
import tempfile
from pathlib import Path

from celestsym.referee.findings import Finding, Ruling
from celestsym.referee.homogeneity import with_suspects
from celestsym.tex.document import read_manuscript

BASE = {"x": (1, 0), "y": (1, 0), "r": (1, 0), "t": (0, 1), "w": (0, -1)}
"""The powers of length and of time."""


def term(draw, known, length, time):
    name = draw.choice(sorted(known))
    power, dots = draw.choice([1, 1, 2, -1]), draw.random() < 0.2
    length, time = length - power * known[name][0], time - power * (known[name][1] - dots)
    first = draw.choice([rf"\dot{{{name}}}", rf"\left(\frac{{d {name}}}{{dt}}\right)"]) if dots else name
    factors = [(first, power), (draw.choice("xyr"), length), draw.choice([("t", time), ("w", -time)])]
    angle = draw.choice(["", "", "", r"\cos(w t)", r"\sqrt{1 + \frac{x}{r}}"])
    return " ".join([str(draw.randint(1, 9)), *(f"{base}^{{{n}}}" for base, n in factors if n), angle])


def equations(draw):
    """No symbol is a pure number, so no right equation can make one so."""
    known, lines = dict(BASE), ["r^{2} = x^{2} + y^{2}"]
    for name in draw.sample("ABCFGHKMNQRSUVXYZ", draw.randint(4, 17)):
        dimension = draw.choice([-3, -1, 1, 2]), draw.randint(-2, 2)
        lines.append(f"{name} = " + " + ".join(term(draw, known, *dimension) for _ in range(draw.randint(1, 3))))
        known[name] = dimension
    return lines


def suspects(lines):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "paper.tex")).write_text("\n".join(rf"\[ {line} \]" for line in lines))
        findings = [Finding(str(path), k, None, line.strip(), Ruling("definition")) for k, line in enumerate(lines, 1)]
        return [f.line for f in with_suspects(findings, read_manuscript(path)) if f.ruling.status == "suspect"]


def case_homogeneous(draw):
    lines = equations(draw)
    assert suspects(lines) == [], lines


def case_slip(draw):
    lines = equations(draw)
    k = draw.randrange(len(lines))
    lines[k] = re.sub(r"(?<=[xyr]\^\{)-?\d+", lambda power: str(2 * int(power[0])), lines[k], count=1)
    found = suspects(lines)
    swapped = [re.sub(r"\b[xy]\b", lambda letter: "yx"["xy".index(letter[0])], line) for line in lines]
    assert suspects(swapped) == found, lines
    assert k + 1 in found or len(found) < 2, (found, k + 1, lines)
