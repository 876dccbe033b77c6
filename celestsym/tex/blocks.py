"""Integrals and `cases`, taken apart into the groups that the grammar reads."""

from collections import deque

from celestsym.errors import Error
from celestsym.tex.differentials import take_d
from celestsym.tex.forms import NotScalar
from celestsym.tex.scan import Node, Nodes, catch_up, peek, script_of, spelling, take
from celestsym.tex.vocabulary import Vocabulary, starts_name

Group = list[Node]


def integral(nodes: Nodes, names: Vocabulary) -> list[Group]:
    """Take an integral from `nodes`: its integrand, its variable, and both limits or none."""
    limits = {}
    while peek(nodes) in ("_", "^"):
        mark = take(nodes)
        limits[mark] = script_of(nodes, mark)
    if len(limits) == 1:
        raise Error("an integral over a region is not read. Give both limits, or none.")
    if not (found := _up_to_differential(nodes, names)) or r"\int" in found[0]:
        raise Error(r"an integral must be single, and end with its differential, as in \int f \, dx.")
    if not spelling(found[0]) and peek(nodes) not in ("", "=", "+", "-", ".", ","):
        if not names.manuscript or r"\int" in nodes or _up_to_differential(nodes.copy(), names):
            raise Error("it is unclear where an integrand ends. Put the differential after it.")
        found = _rest_of_term(nodes), found[1]
    return [found[0] if spelling(found[0]) else ["1"], found[1], *(limits[mark] for mark in "_^" if limits)]


def _rest_of_term(nodes: Nodes) -> Group:
    """Take the integrand of an integral that has its differential first."""
    body: Group = []
    depth = 0
    while nodes and (depth or nodes[0] not in ("+", "-", r"\pm", r"\mp", "=", r"\right", ")", "]", r"\}")):
        depth += (nodes[0] in ("(", "[", r"\{")) - (nodes[0] in (")", "]", r"\}"))
        body.append(nodes.popleft())
    return _trimmed(body)


def _up_to_differential(nodes: Nodes, names: Vocabulary) -> tuple[Group, Group] | None:
    body: Group = []
    while nodes and nodes[0] != "=":
        ahead = nodes.copy() if nodes[0] in ("d", r"\dd", r"\mathrm") or spelling([nodes[0]]) == "d" else deque()
        if take_d(ahead) == "d" and (starts_name(peek(ahead)) or isinstance(peek(ahead), list)):
            rest = list(ahead)
            names.read(ahead)
            catch_up(nodes, ahead)
            return body, rest[: len(rest) - len(ahead)]
        body.append(node := nodes.popleft())
        if node == r"\frac" and isinstance(peek(nodes), list):
            top, bottom = take(nodes), take(nodes)
            rest_of_top = deque(top)
            found = None if take_d(deque(bottom)) else _up_to_differential(rest_of_top, names)
            if found and not peek(rest_of_top):
                return [*body, found[0] if spelling(found[0]) else ["1"], bottom], found[1]
            body += [top, bottom]
    return None


def cells(begin: str, nodes: Nodes) -> list[list[Group]]:
    """Take the rows of an environment from `nodes`, up to its end."""
    rows: list[list[Group]] = [[[]]]
    depth = 0
    while True:
        if not nodes:
            raise Error(f"{begin} is never ended.")
        if (node := nodes.popleft()) == begin.replace("begin", "end") and not depth:
            break
        depth += isinstance(node, str) and node.startswith(r"\begin{") - node.startswith(r"\end{")
        if node == "\\\\" and not depth:
            rows.append([[]])
        elif node == "&" and not depth:
            rows[-1].append([])
        else:
            rows[-1][-1].append(node)
    return [row for row in rows if len(row) > 1 or spelling(row[0])]


def cases(begin: str, nodes: Nodes) -> list[Group]:
    """Take a `cases` environment from `nodes`: each value, then its condition. "Otherwise" becomes 0 = 0."""
    found = []
    for row in cells(begin, nodes):
        if len(row := [cell for cell in row if spelling(cell)]) != 2:
            raise NotScalar("cases", "each row of cases needs a value, an & and a condition.")
        value, condition = map(_trimmed, row)
        if condition[:1] == [r"\mathrm"] and spelling(condition[1:2]).lower() in ("if", "for", "when"):
            condition = condition[2:]
        elif spelling(condition).lower().rstrip(".,") in ("otherwise", "else", "elsewhere"):
            condition = list("0=0")
        found += [value, condition]
    return found


def _trimmed(cell: Group) -> Group:
    solid = [k for k, node in enumerate(cell) if node not in (" ", ",", ".", ";", r"\,", r"\quad")]
    return cell[solid[0] : solid[-1] + 1] if solid else cell
