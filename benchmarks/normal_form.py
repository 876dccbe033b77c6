"""Birkhoff normal forms in doubles, beside celmech and HITEN."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from threading import Timer

from _normal_forms import ORDERS, PROBLEMS
from _timing import machine

LIMIT = 60
WARM_UP = 300
WORKER = str(Path(__file__).with_name("_normal_forms.py"))

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peers", nargs="*", choices=["HITEN", "celmech"], default=["HITEN", "celmech"])
parser.add_argument("--python", default=sys.executable, help="the Python that has the peers")
options = parser.parse_args()
PYTHONS = dict.fromkeys(options.peers, options.python) | {"celestsym": sys.executable}


def cases(tool, problem, expansion):
    """The results by order, and why there are no more."""
    found = {}
    if (tool, problem) == ("HITEN", "L4"):  # Its full normal form takes the first mode for a saddle.
        return found, "does not apply"
    with subprocess.Popen([PYTHONS[tool], WORKER, tool, problem, expansion], stdout=subprocess.PIPE) as worker:

        def answer(seconds):
            timer = Timer(seconds, worker.kill)
            timer.start()
            line = next((line for line in worker.stdout if line.startswith(b"{")), None)
            late = timer.finished.is_set()
            timer.cancel()
            return json.loads(line) if line else {"stop": f"over {seconds} s" if late else "failed"}

        try:
            if first := answer(WARM_UP):
                return found, first.get("stop", "not installed")
            for order in ORDERS:
                if order >= 10 and found[order - 2]["seconds"] ** 2 / found[order - 4]["seconds"] > 2 * LIMIT:
                    return found, "not run"
                if "stop" in (case := answer(LIMIT)):
                    return found, case["stop"]
                found[order] = case
                print(f"{tool}, {problem}, order {order}: {case['seconds']:.3g} s", file=sys.stderr)
        finally:
            worker.kill()
    return found, ""


def difference(ours, theirs):
    """The largest in any degree, as a share of that degree's largest coefficient."""
    a, b = ({tuple(m): complex(*c) for m, *c in case["terms"]} for case in (ours, theirs))
    sizes = {k: max(abs(c) for m, c in a.items() if sum(m) == k) for k in set(map(sum, a))}
    return max(abs(a.get(m, 0) - b.get(m, 0)) / sizes[sum(m)] for m in a | b)


def report(problem, results):
    print(f"\n{PROBLEMS[problem]}: seconds, peak MB of the process, and the difference from celestsym's coefficients")
    for order in ORDERS:
        ours, cells, peers = results["celestsym"][0].get(order), [], []
        for tool, (found, stop) in reversed(results.items()):
            if (case := found.get(order)) is None:
                cells.append(f"{tool} {stop if not found or order - 2 in found else 'not run'}")
                continue
            cells.append(f"{tool} {case['seconds']:.3g} s, {case['MB']:.0f} MB")
            if ours and case is not ours:
                cells[-1] += f", {difference(ours, case):.0e}"
                peers.append(case["seconds"] / ours["seconds"])
        print(f"{order:2}", *(f"{cell:36}" for cell in cells), f"speed-up {min(peers):.3g}" if peers else "")


print(machine())
with tempfile.TemporaryDirectory() as scratch:
    paths = {problem: str(Path(scratch, problem)) for problem in PROBLEMS}
    for problem, path in paths.items():
        # In a process of its own, because a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, WORKER, "expansion", problem, path], check=True)
    measured = {(tool, problem): cases(tool, problem, paths[problem]) for tool in PYTHONS for problem in PROBLEMS}
for problem in PROBLEMS:
    report(problem, {tool: measured[tool, problem] for tool in PYTHONS})
