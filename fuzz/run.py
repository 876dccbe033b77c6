"""Feeds the engines awkward input, and judges their answers by mpmath and SciPy, and by what must not matter.

Each other file here is a generator: its functions named `case_…` take a `random.Random`, and assert what must hold. A
`cs.Error` is an allowed answer. Any other exception is a finding, and so is a witness that contradicts an engine.
"""

import argparse
import os
import random
import runpy
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import celestsym as cs
from celestsym.limits import time_limit

SECONDS = 60
Case = Callable[[random.Random], None]


def cases() -> dict[str, Case]:
    found = {}
    for path in sorted(set(Path(__file__).parent.glob("*.py")) - {Path(__file__)}):
        own = runpy.run_path(str(path))
        found |= {f"{path.stem}.{name[5:]}": case for name, case in own.items() if name.startswith("case_")}
    return found


def answered(case: Case, seed: int) -> bool:
    """Run one case. False if celestsym refused it, or ran out of time."""
    try:
        with warnings.catch_warnings(action="ignore"), time_limit(SECONDS, "The case"):
            case(random.Random(seed))
    except cs.Error:
        return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="the starts of the cases' names, such as equilibria.critical")
    parser.add_argument("--minutes", type=float, default=1, help="with 0, each case runs once")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9))
    options = parser.parse_args()
    os.environ["CELESTSYM_STRICT"] = "1"
    chosen = {name: case for name, case in cases().items() if name.startswith(tuple(options.only) or "")}
    spent, runs, refused, findings = dict.fromkeys(chosen, 0.0), Counter[str](), Counter[str](), 0
    while sum(spent.values()) < 60 * options.minutes or len(runs) < len(chosen):
        name = min(spent, key=spent.__getitem__)  # Each case gets the same time.
        seed, start = options.seed + runs[name], time.monotonic()
        try:
            refused[name] += not answered(chosen[name], seed)
        except KeyboardInterrupt:
            break
        except BaseException:
            findings += 1
            print(f"FOUND: fuzz/run.py {name} --seed {seed} --minutes 0\n{traceback.format_exc(-3)}", flush=True)
        runs[name] += 1
        spent[name] += time.monotonic() - start
    print(*(f"{name}: {runs[name]} runs, {refused[name]} refused" for name in chosen), sep="\n")
    print(f"{findings} findings in {runs.total()} runs, from the seed {options.seed}")
    return int(findings > 0)


if __name__ == "__main__":
    sys.exit(main())
