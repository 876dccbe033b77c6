"""What prose only names: the relations of the two-body problem, polar coordinates and the usual masses."""

import re
from collections.abc import Iterator

import sympy as sp

from celestsym.referee.context import with_dot
from celestsym.referee.relations import Relation
from celestsym.referee.scalars import components, slope_of, symbol
from celestsym.referee.witness import equality

LABEL = "the two-body relations"
_a, _e, _mu, _E = map(symbol, ("a", "e", "mu", "E"))
_n, _r, _root = sp.sqrt(_mu / _a**3), _a * (1 - _e * sp.cos(_E)), sp.sqrt(1 - _e**2)
_f = 2 * sp.atan(sp.sqrt((1 + _e) / (1 - _e)) * sp.tan(_E / 2))
_ELEMENTS = (
    (r"mean (?:angular )?motion", "n", _n),
    (r"distance|radius|radial", "r", _r),
    (r"true anomaly", "f nu theta v", _f),
    (r"mean anomaly", "M M_e l ell", _E - _e * sp.sin(_E)),
    (r"angular momentum", "h", sp.sqrt(_mu * _a) * _root),
    (r"latus|orbit(?:al)? parameter|semi-?parameter", "p l ell", _a * (1 - _e**2)),
    (r"semi-? ?minor", "b", _a * _root),
    (r"period", "T P", 2 * sp.pi / _n),
    (r"speed|velocity", "v V", sp.sqrt(_mu * (2 / _r - 1 / _a))),
    (r"energy", "epsilon varepsilon Emathcal", -_mu / (2 * _a)),
    (r"peri(?:apsis|gee|helion|cent|apse)", "r_p q r_per", _a * (1 - _e)),
    (r"ap(?:oapsis|ogee|helion|ocent|oapse)", "r_a Q r_ap", _a * (1 + _e)),
    (r"peri(?:apsis|gee|helion|cent|apse)", "v_p V_p", sp.sqrt(_mu * (1 + _e) / (_a * (1 - _e)))),
    (r"ap(?:oapsis|ogee|helion|ocent|oapse)", "v_a V_a", sp.sqrt(_mu * (1 - _e) / (_a * (1 + _e)))),
)
_TYPED = {"Emathcal": "mathcalE"}


def two_body_relations(prose: str) -> Iterator[Relation]:
    """Each element in terms of a, e, μ and E. One whose letter does not stand by its name is doubtful."""
    text = re.sub(r"\\(?:rm|text|mathrm)\b|[\\{}]", "", " ".join(prose.split()))
    if not re.search("eccentricit", text, re.I) or not re.search(r"semi-? ?major|anomaly|latus", text, re.I):
        return
    for words, letters, value in _ELEMENTS:
        for letter in letters.split() if re.search(words, text, re.I) else ():
            typed = rf"\$ ?{_TYPED.get(letter, letter)} ?\$"
            named = re.search(rf"{typed}[^$.,]{{0,25}}(?i:{words})|(?i:{words})[^$.]{{0,12}}{typed}", text)
            if not named and value == _f and letter == "v":
                continue
            name = symbol(letter)
            yield Relation([equality(name, value)], LABEL, 0, ("two bodies", letter), doubtful=not named, supplied=True)
            if value.has(_E):
                rate = equality(with_dot(name), slope_of(value, _E) * _n * _a / _r)
                yield Relation([rate], LABEL, 0, ("two bodies", rate.defines), doubtful=not named, supplied=True)
    yield Relation([equality(with_dot(_E), _n * _a / _r)], LABEL, 0, supplied=True)


def customary_relations(prose: str) -> Iterator[Relation]:
    """What the usual letters mean, if the prose has the words for it. Only the speed in polar coordinates is sure."""
    r, rate, big, first, second = map(symbol, ("r", "rdot", "G", "m_1", "m_2"))
    table = [("polar", "v", sp.sqrt(rate**2 + r**2 * symbol(f"{angle}dot") ** 2)) for angle in ("theta", "phi")]
    for angle in map(symbol, ("theta", "phi")):
        table += [("polar", "x", r * sp.cos(angle)), ("polar", "y", r * sp.sin(angle))]
    table += [("gravitational parameter", "mu", big * mass) for mass in (symbol("M"), first + second)]
    table += [("reduced mass", name, first * second / (first + second)) for name in ("mu", "mu_12")]
    table += [("total mass|reduced mass", name, first + second) for name in ("M", "m_12")]
    for words, name, value in table:
        if found := re.search(words, prose, re.I):
            label = "polar coordinates" if words == "polar" else f"the {found[0].lower()}"
            yield Relation(
                [equality(symbol(name), value)], label, 0, ("custom", name), doubtful=name != "v", supplied=True
            )
    if re.search("velocit", prose, re.I):
        parts = [equality(*pair) for pair in zip(components("v"), components("rdot"), strict=True)]
        yield Relation(parts, "the velocity", 0, doubtful=True, supplied=True)
