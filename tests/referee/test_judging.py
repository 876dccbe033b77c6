"""The referee with no script, on right manuscripts and on the same with one slip planted."""

import random
import re
from functools import cache
from itertools import accumulate
from pathlib import Path

import pytest

from celestsym.referee.review import review

MANUSCRIPTS = [Path(__file__).with_name(name) for name in ("orbit.tex", "three_bodies.tex")]
SLIPS = {
    "sign": (r"(?<= )[-+](?= )", lambda m: "+-"[m[0] == "+"]),
    "exponent": (r"(?<=\^)[2-5]", lambda m: str(int(m[0]) + 1)),
    "factor": (r"(?<=[ {])([2-6]|12)(?=[ a-zL\\])", lambda m: str(int(m[0]) + 1)),
    "dropped term": (r" [-+] (\\frac\{[^{}]*\}\{[^{}]*\}|[\w^ ]+)(?=[,.]| [-+] (?!O\())", lambda m: ""),
    "swapped index": (r"(?<=[mrq]_)[12]", lambda m: "21"[m[0] == "2"]),
}


as_it_stands = cache(review)


def statuses(tmp_path, text):
    (tmp_path / "paper.tex").write_text(text)
    return [finding.ruling.status for finding in review(tmp_path / "paper.tex")]


def slips(path):
    """Each way to plant a slip in the right side of an equation that follows from what stands before it."""
    lines = path.read_text().split("\n")
    sections = list(accumulate(line.startswith(r"\section") for line in lines))
    for number in sorted({finding.line for finding in as_it_stands(path) if finding.ruling}):
        line = lines[number - 1]
        start = 0 if re.search(r"= 0[.,]", line) else line.rindex("=")
        end = line.index("O(") if "O(" in line else len(line)
        for kind, (pattern, change) in SLIPS.items():
            for match in re.compile(pattern).finditer(line, start, end - 2 * ("O(" in line)):
                planted = line[: match.start()] + change(match) + line[match.end() :]
                own = [text if sections[k] in (0, sections[number]) else "" for k, text in enumerate(lines)]
                yield kind, number, "\n".join([*own[: number - 1], planted, *own[number:]])


@pytest.mark.parametrize(("path", "least"), [(MANUSCRIPTS[0], 11), (MANUSCRIPTS[1], 17)], ids=["orbit", "three bodies"])
def test_no_right_equation_is_refuted(path, least):
    findings = as_it_stands(path)
    assert [str(finding) for finding in findings if finding.ruling.status in ("refuted", "undecided")] == []
    assert sum(bool(finding.ruling) for finding in findings) >= least


def test_planted_slips_are_found_on_their_line_and_once(tmp_path):
    everything, missed = [slip for path in MANUSCRIPTS for slip in slips(path)], []
    chosen = [slip for kind in SLIPS for slip in random.Random(8).sample([s for s in everything if s[0] == kind], 1)]
    for kind, number, text in chosen:
        (tmp_path / "paper.tex").write_text(text)
        lines = [finding.line for finding in review(tmp_path / "paper.tex") if finding.ruling.status == "refuted"]
        assert lines in ([], [number]), text.split("\n")[number - 1]
        missed += [] if lines else [(kind, text.split("\n")[number - 1])]
    assert not missed


def test_what_inherits_an_error_says_so(tmp_path):
    (tmp_path / "paper.tex").write_text(r"\[ V = a x^4 + x \] \[ V_x = 3 a x^3 + 1 \tag{7} \] \[ V_{xx} = 9 a x^2 \]")
    _, wrong, heir = review(tmp_path / "paper.tex")
    assert wrong.ruling.corrected == "V_x = 4 a x^3 + 1" and wrong.ruling.counterexample
    assert (heir.ruling.status, heir.ruling.inherits) == ("not checked", "(7)")


def test_comments_supply_context(tmp_path):
    start = "\\[ V = x^2 (1 + z) + b z^2 x^3 \\]\nAt the surface\n"
    assert statuses(tmp_path, start + r"\[ V_{xx} = 3 \]") == ["definition", "not checked"]
    assert statuses(tmp_path, start + "% celestsym: given z = 0\n" + r"\[ V_{xx} = 2 \]") == ["definition", "proved"]
    assert statuses(tmp_path, start + "% celestsym: given z = 0\n" + r"\[ V_{xx} = 3 \]") == ["definition", "refuted"]
    assert statuses(tmp_path, "% celestsym: skip\n" + r"\[ 1 + 1 = 3 \]") == ["not checked"]
