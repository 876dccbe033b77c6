"""Our kernels beside those of every peer. Each case runs in a process of its own, with an empty cache.

`--work j2,ring8` and `--with celestsym,heyoka` choose cases. `--alone` leaves out the runs on all threads.
`--avx2` keeps every contestant from AVX-512.
"""

import argparse
import json
import os
import pickle
import platform
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import _field
import _limits
import mpmath
import numpy as np
import sympy as sp
from _contestants import AVX2, CONTESTANTS, THREADED
from _timing import machine
from _work import WORK

from celestsym.algebra.names import read_names

CHECKED, LIMIT = 12, 40
ROUNDS = 3
KEYS = ("1000", "1000000")  # The rates for the shorter array and the longer.


def least(call, seconds=0.15):
    """The least time of a call. Other work can only add to it, while a virtual machine's CPU time can be too low."""
    start = time.perf_counter()
    call()
    repeats, best = max(1, int(5e-4 / (time.perf_counter() - start))), np.inf
    for count in range(10**6):
        before = time.perf_counter()
        for _ in range(repeats):
            call()
        best = min(best, (time.perf_counter() - before) / repeats)
        if time.perf_counter() - start > (seconds if count > 2 else 4 * seconds):
            break
    return best


def points(work, count):
    return [np.random.default_rng(k).uniform(*span, count) for k, span in enumerate(work.ranges.values())]


def truth(work):
    """The entries at the first points, by mpmath's numerical derivatives at 60 digits."""
    if work.value is None:  # The field's recurrence, in plain Python.
        return _field.by_hand(_field.pines)(points(work, CHECKED), [])()
    names = [(k, sp.S(v)) for k, v in read_names(work.where).items()]
    value = work.value if names else work.plain()
    function = sp.lambdify(work.symbols, value, "mpmath", cse=lambda e: (names, e), docstring_limit=0)
    unit = np.eye(len(work.args), dtype=int)
    orders = work.entries(0 * unit[0], lambda order, i: order + unit[i])
    with mpmath.workdps(60):
        params = [mpmath.mpf(p) for p in work.params.values()]
        rows = [[mpmath.mpf(x) for x in row] for row in np.array(points(work, CHECKED)).T]
        return [[float(mpmath.diff(lambda *a: function(*a, *params), row, o.tolist())) for row in rows] for o in orders]


def measure(path, name, threads):
    """In the child process."""
    work, exact = pickle.loads(Path(path).read_bytes())
    params, found = list(work.params.values()), {}
    __import__(name.split()[0] if name != "lambdify" else "sympy")
    __import__("celestsym.kernels.kernel")
    start = time.perf_counter()
    build = (_field.CONTESTANTS if work.value is None else CONTESTANTS)[name]
    bind = build(work, threads)
    result = np.array([np.asarray(row)[:CHECKED] for row in bind(points(work, work.sizes[0]), params)()])
    found["cold"] = time.perf_counter() - start
    found["error"] = float((np.abs(result - exact) / np.abs(exact).max(axis=0)).max())
    for key, size in zip(KEYS, work.sizes, strict=True):
        found[key] = size / least(bind(points(work, size), params))
    found["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    if hasattr(bind, "point") and threads == 1:
        function, point = bind.point, [float(a[0]) for a in points(work, 1)] + params
        function(*point)
        found["call"] = least(lambda: function(*point))
    elif threads == 1:
        found["call"] = least(bind(points(work, 1), params))
    if name == "celestsym":
        start = time.perf_counter()
        build(work, threads)(points(work, work.sizes[0]), params)()
        found["cached"] = time.perf_counter() - start
        if not work.peers and platform.machine() == "x86_64":
            found["limits"] = _limits.most_points(work, least)
    print(json.dumps(found))


def run(path, name, threads):
    def confine():
        if threads == 1 and hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, __file__, "--child", str(path), name, str(threads)]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                text=True,
                timeout=LIMIT,
                preexec_fn=confine,
                env=os.environ | {"CELESTSYM_CACHE": cache},
            )
        except subprocess.TimeoutExpired:
            return f"over {LIMIT} s"
    return (
        json.loads(done.stdout.splitlines()[-1])
        if done.returncode == 0
        else (done.stderr.strip() or "killed").splitlines()[-1][:70]
    )


def limits():
    """Doubles a second that can be written to memory, on any number of threads, and one thread's 1/sqrt in NumPy."""
    large, small = np.ones(2**23), np.ones(2**12)
    out = np.empty_like(small)
    roots = least(lambda: np.sqrt(small, out=out)) + least(lambda: np.divide(small, small, out=out))
    parts = np.array_split(large, os.cpu_count())
    with ThreadPoolExecutor(len(parts)) as pool:
        shared = least(lambda: list(pool.map(lambda part: part.fill(2.0), parts)), 0.5)
    return large.size / min(shared, least(lambda: large.fill(2.0), 0.5)), small.size / roots


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", default=",".join(WORK))
    parser.add_argument("--with", dest="names", default=",".join(CONTESTANTS))
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--avx2", action="store_true")
    options, cores, ratios = parser.parse_args(), os.cpu_count(), {}
    os.environ.update(AVX2 if options.avx2 else {})
    writes, roots = limits()
    print(f"{machine()}. Memory takes {writes / 1e6:.0f} M doubles/s, and a thread {roots / 1e6:.0f} M of 1/sqrt.")
    print(f"{'':18}{'M points/s: 1e3':>16}{'1e6':>9}{'1e6, all':>9}{'call, µs':>10}{'cold, s':>9}{'MB':>6}{'error':>9}")
    for title in options.work.split(","):
        work, rows = WORK[title](), {}
        print(title)
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_bytes(pickle.dumps((work, truth(work))))
            for name in (name for name in options.names.split(",") if name in (work.peers or CONTESTANTS)):
                if isinstance(row := run(file.name, name, 1), str):
                    print(f"  {name:16}{row}", flush=True)
                else:
                    rows[name] = row | {"all": row["1000000"]}
            # In turns, and several times: on a shared machine the other cores come and go.
            rivals = {max(rows.keys() - {"celestsym"}, key=lambda name: rows[name][key], default="") for key in KEYS}
            for name in [name for name in rows if name == "celestsym" or name in rivals] * (ROUNDS - 1):
                if not isinstance(again := run(file.name, name, 1), str):
                    for key in again.keys() & {*KEYS, "limits"}:
                        rows[name][key] = np.maximum(rows[name][key], again[key])
                    rows[name]["all"] = rows[name]["1000000"]
            for name in [
                name for name in rows if name in THREADED and not options.alone and work.value is not None
            ] * ROUNDS:
                if not isinstance(shared := run(file.name, name, cores), str):
                    rows[name]["all"] = max(rows[name]["all"], shared["1000000"])
        for name, row in rows.items():
            rates = f"{row['1000'] / 1e6:16.4g}{row['1000000'] / 1e6:9.4g}{row['all'] / 1e6:9.4g}"
            rest = f"{row['call'] * 1e6:10.2f}{row['cold']:9.2f}{row['memory']:6.0f}{row['error']:9.0e}"
            cached = f"  cached {1e3 * row['cached']:.0f} ms" if "cached" in row else ""
            print(f"  {name:16}{rates}{rest}{cached}", flush=True)
        peers = [row for name, row in rows.items() if name != "celestsym"]
        if peers and "celestsym" in rows:
            ratios[title] = [
                rows["celestsym"][key] / max(row[key] for row in peers) for key in ("1000", "1000000", "all")
            ]
            print("  ours / best peer" + "".join(f"{r:{w}.2f}" for r, w in zip(ratios[title], (16, 9, 9), strict=True)))
            written = rows["celestsym"]["all"] * (len(work.entries(0, lambda f, i: 0)) if work.value is not None else 4)
            print(f"  ours / memory's limit{written / writes:29.2f}")
            if most := rows["celestsym"].get("limits"):
                print(f"  ours / arithmetic's limit{rows['celestsym']['1000'] / most:9.2f}")
    if ratios:
        means = np.exp(np.log(list(ratios.values())).mean(axis=0))
        print(f"{'geometric mean':18}" + "".join(f"{r:{w}.2f}" for r, w in zip(means, (16, 9, 9), strict=True)))


if __name__ == "__main__":
    measure(sys.argv[2], sys.argv[3], int(sys.argv[4])) if sys.argv[1:2] == ["--child"] else main()
