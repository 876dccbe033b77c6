"""Printed tables of the three-body problem, in many layouts. SciPy and NumPy give the right values."""

import csv
import io
import random
from functools import cache

import numpy as np
from scipy.optimize import brentq

import celestsym as cs

MODEL = cs.catalog.three_body()
MASSES = ["0.01", "0.1", "0.03", "0.25"]
SPELLINGS = {
    "mu": ["mu", "μ", r"$\mu$", "MU"],
    "x": ["x", "$x$", "x*"],
    "y": ["y", "$y$"],
    "λ": ["λ", "lambda_1", "λ₂"],
}
# Headings that celestsym does not know, over right values.
OTHERS = {
    "x²": lambda p: p["x"] ** 2,
    "x^2": lambda p: p["x"] ** 2,
    "-x": lambda p: -p["x"],
    "|y|": lambda p: abs(p["y"]),
    "2y": lambda p: 2 * p["y"],
    "x×10³": lambda p: 1000 * p["x"],
    "x (%)": lambda p: 100 * p["x"],
    "x+μ": lambda p: p["x"] + p["mu"],
    "x′": lambda p: 0.0,
    "ẋ": lambda p: 0.0,
    "Δx": lambda p: p["x"] - 1,
    "|λ|": lambda p: abs(p["λ"]),
    "λ²": lambda p: p["λ"] ** 2,
    "1-μ": lambda p: 1 - p["mu"],
}


@cache
def truth(mass: str, name: str) -> dict:
    mu = float(mass)
    bodies = [(1 - mu, -mu), (mu, 1 - mu)]
    spans = {"L1": (-mu + 1e-6, 1 - mu - 1e-6), "L2": (1 - mu + 1e-6, 2), "L3": (-2, -mu - 1e-6)}
    if name in spans:
        x, y = (
            brentq(lambda x: x - sum(m * (x - c) / abs(x - c) ** 3 for m, c in bodies), *spans[name], xtol=1e-15),
            0.0,
        )
    else:
        x, y = 0.5 - mu, 0.75**0.5 * (1 if name == "L4" else -1)
    hessian = np.eye(2)
    for m, c in bodies:
        d = np.array([x - c, y])
        hessian += m * (3 * np.outer(d, d) / (d @ d) - np.eye(2)) / (d @ d) ** 1.5
    roots = np.linalg.eigvals(np.block([[np.zeros((2, 2)), np.eye(2)], [hessian, np.array([[0, 2], [-2, 0]])]]))
    root = complex(max(roots, key=lambda z: (round(z.real, 9), z.imag)))
    return {"mu": mu, "x": x, "y": y, "λ": root, "stability": "unstable" if root.real > 1e-9 else "stable"}


def printed(value, digits: int, rng: random.Random) -> str:
    if isinstance(value, str):
        return value
    real, imaginary = round(value.real, digits) + 0.0, round(value.imag, digits)
    if imaginary:
        return (f"{real:.{digits}f}{imaginary:+.{digits}f}" if real else f"{imaginary:.{digits}f}") + "i"
    return rng.choice(["0", "0.0", f"{0:.{digits}f}"]) if abs(value) < 1e-12 else f"{real:.{digits}f}"


def grid(rng: random.Random, spoil: bool) -> tuple[list[list[str]], list[list[str]], str | None]:
    """The rows of headings, the body, and the text of the wrong cell."""
    digits, layout = rng.randint(3, 7), rng.choice(["long", "long", "wide", "two rows", "side by side"])
    masses, names = rng.sample(MASSES, 2), rng.sample(["L1", "L2", "L3", "L4", "L5"], 2)
    keys = rng.sample(["x", "y", "λ", "stability"], rng.randint(1, 3)) + rng.sample(sorted(OTHERS), rng.randint(0, 2))
    keys += ["x"] * (not {"x", "y"} & set(keys))
    spelled = {key: rng.choice(SPELLINGS.get(key, [key])) for key in ["mu", *keys]}
    target, wrong = (masses[1], names[1], rng.choice([key for key in keys if key in "xy"])), None

    def cells(mass: str, name: str) -> list[str]:
        nonlocal wrong
        point, texts = truth(mass, name), []
        for key in keys:
            value = point[key] if key in point else OTHERS[key](point)
            texts.append(printed(value, digits, rng))
            if spoil and (mass, name, key) == target:
                exact = abs(value - round(value, digits)) < 1e-12
                step = rng.choice([-1, 1]) * (1 if exact else 2) * 10.0**-digits
                choices = [f"{value + step:.{digits}f}"] * 2 + ["0", f"{-value:.{digits}f}"] * (abs(value) > 0.01)
                wrong = rng.choice(choices)
                texts[-1] = f"@{wrong}"
        return texts

    own = [spelled[key] for key in keys]
    if layout in ("long", "side by side"):
        head, ditto = [spelled["mu"], "point", *own], rng.random() < 0.3
        parts = [[[m * (not (ditto and k)), n, *cells(m, n)] for k, n in enumerate(names)] for m in masses]
        if layout == "long":
            return [head], parts[0] + parts[1], wrong
        return [head * 2], [a + b for a, b in zip(*parts, strict=True)], wrong
    body = [[m, *(text for n in names for text in cells(m, n))] for m in masses]
    if layout == "wide":
        form = rng.choice(["{0}({1})", "{1} {0}", "{0} ({1})"])
        return [[spelled["mu"], *(form.format(text, n) for n in names for text in own)]], body, wrong
    merged = rng.random() < 0.5
    above = [n * (not (merged and k)) for n in names for k in range(len(own))]
    corner = rng.sample(["", spelled["mu"]], 2)
    return [[corner[0], *above], [corner[1], *own * 2]], body, wrong


def typeset(heads: list[list[str]], body: list[list[str]], rng: random.Random) -> str:
    style = rng.choice([",", ";", "\t", "latex", "markdown", "plain"])
    if rng.random() < 0.3:
        body = [[cell.replace("-", "−") for cell in row] for row in body]
    if rng.random() < 0.2:
        body = [[cell.replace(".", ",") for cell in row] for row in body]
    rows, title = heads + body, rng.choice(["", "", "Table 3: Equilibria, for two masses\n", "Points of rest\n\n"])
    if style == "latex":
        lines = [" & ".join(cell.replace("%", r"\%") for cell in row) + r" \\" for row in rows]
        return "\n".join([r"\begin{tabular}{ccc}\hline", *lines, r"\hline\end{tabular}"])
    if style == "markdown":
        lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
        return title + "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
    if style == "plain":
        return title + "\n".join("".join(cell.ljust(24) for cell in row) for row in rows)
    text = io.StringIO()
    csv.writer(text, delimiter=style).writerows(rows)
    return title + text.getvalue()


def case_right(rng: random.Random) -> None:
    text = typeset(*grid(rng, spoil=False)[:2], rng)
    cells = cs.check_table(text, MODEL)
    assert all(cell.status != "refuted" for cell in cells), f"{text}\n{cells}"


def case_wrong(rng: random.Random) -> None:
    """The wrong cell is found by its place: the table is checked once with a marker in it."""
    heads, body, wrong = grid(rng, spoil=True)
    text = typeset(heads, body, rng)
    places = [k for k, cell in enumerate(cs.check_table(text, MODEL)) if "@" in cell.printed]
    cells = cs.check_table(text.replace("@", ""), MODEL)
    assert all(cells[k].status != "agrees" for k in places), f"{wrong} in\n{text}\n{cells}"
