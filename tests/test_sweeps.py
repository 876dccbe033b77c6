import itertools
import json
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fractions import Fraction
from importlib.metadata import requires
from pathlib import Path

import numpy as np
import psutil
import pytest
import sympy as sp
from astropy import units

import celestsym as cs

KILLED = """import os, signal, sys, celestsym as cs
from concurrent.futures import ThreadPoolExecutor
def square(k):
    if k == 5:
        import time; time.sleep(0.5); os.kill(os.getpid(), signal.SIGKILL)
    return k * k
cs.sweep(square, range(8), ThreadPoolExecutor(1), file=sys.argv[1])
"""


def test_a_failing_or_dying_point_loses_no_other():
    result = cs.sweep(
        lambda p: os._exit(1) if p == {"a": 2, "b": 1} else p["a"] / p["b"], {"a": [1, 2], "b": np.arange(3)}
    )
    assert result.values == [None, 1, 0.5, None, None, 1]
    assert [outcome.error.split(":")[0] for outcome in result.failures] == ["ZeroDivisionError"] * 2 + [
        "its process died"
    ]


def test_a_model_goes_to_the_workers():
    model = cs.catalog.hill()
    assert cs.sweep(lambda guess: float(model.near({"x": guess, "y": 0}).point[model.q[0]]), [1]).values == [
        pytest.approx(3 ** (-1 / 3))
    ]


def test_it_resumes_after_a_kill_and_a_torn_line(tmp_path):
    file, asked = tmp_path / "results.jsonl", []
    assert subprocess.run([sys.executable, "-c", KILLED, file], timeout=60).returncode == -signal.SIGKILL
    file.write_bytes(file.read_bytes() + b'{"point": 5, "val')

    def square(k):
        asked.append(k)
        return k * k

    assert cs.sweep(square, range(8), ThreadPoolExecutor(1), file=file).values == [k * k for k in range(8)]
    assert asked == [5, 6, 7]


def stored(point):
    return {"third": sp.Rational(1, 3), sp.Symbol("x"): (1j, np.eye(2), None), "long": sp.pi.evalf(25)}


def test_a_file_of_the_first_format_opens_whole(tmp_path):
    old, new = tmp_path / "old.jsonl", tmp_path / "new.jsonl"
    old.write_bytes((Path(__file__).parent / "data" / "sweep-format-1.jsonl").read_bytes())
    for file, executor in ((old, object()), (new, ThreadPoolExecutor(1))):
        (value,) = cs.sweep(stored, {"mu": [0.5]}, executor, file=file).values
        assert value["third"] == Fraction(1, 3) and str(value["long"]) == "3.141592653589793238462643"
        assert value["x"][0] == 1j and (value["x"][1] == np.eye(2)).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("my notes", "not the results file"),
        ('{"celestsym": "sweep", "format": 99}\n', "Upgrade"),
        ('{"celestsym": "sweep", "format": 1, "function": "f"}\n', "results of f"),
    ],
)
def test_another_file_is_left_alone(tmp_path, text, words):
    (tmp_path / "file").write_text(text)
    with pytest.raises(cs.Error, match=words):
        cs.sweep(abs, [1], ThreadPoolExecutor(1), file=tmp_path / "file")
    assert (tmp_path / "file").read_text() == text


def test_a_dask_cluster_finishes_though_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        before = set(client.run(os.getpid).values())
        killer = threading.Timer(1, os.kill, (min(before), signal.SIGKILL))
        killer.start()
        result = cs.sweep(lambda k: (time.sleep(0.2), k * k)[1], range(24), client.get_executor())
        assert killer.finished.is_set() and set(client.run(os.getpid).values()) != before
    assert result.values == [k * k for k in range(24)]


def test_a_sweep_ends_without_any_program_on_the_path():
    code = "import celestsym as cs; print(cs.sweep(abs, [1, -2]).values)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=os.environ | {"PATH": ""}, timeout=60)
    assert (done.stdout.strip(), done.stderr) == (b"[1, 2]", b"")
    assert any(line.startswith("psutil") and "extra" not in line for line in requires("celestsym"))


def test_workers_do_not_outlive_a_killed_sweep():
    code = "import os, time, celestsym as cs; cs.sweep(lambda _: (print(os.getpid(), flush=True), time.sleep(90)), [1])"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        try:
            assert parent.communicate(timeout=30)[0] == b""  # The pipe closes when the last that holds it ends.
        finally:
            with suppress(psutil.NoSuchProcess):
                worker.kill()


def test_a_full_disk_is_a_clear_error_and_the_sweep_resumes(tmp_path):
    limits, file = resource.getrlimit(resource.RLIMIT_FSIZE), tmp_path / "results.jsonl"
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(cs.Error, match="cannot be written"):
            cs.sweep(abs, range(200), ThreadPoolExecutor(1), file=file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert cs.sweep(abs, range(200), ThreadPoolExecutor(1), file=file).values == list(range(200))


def test_dask_runs_repeated_points_apart():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        for executor in (client.get_executor(), client):
            assert len(set(cs.sweep(lambda _: os.urandom(8), [0.1] * 4, executor).values)) == 4


def test_repeated_points_keep_their_own_results_in_a_file(tmp_path):
    counter = itertools.count()
    for size in (2, 3, 3):
        result = cs.sweep(lambda _: next(counter), [0.1] * size, ThreadPoolExecutor(1), file=tmp_path / "file")
        assert sorted(result.values) == list(range(size))


def test_a_grid_keeps_its_units_and_a_file_refuses_them(tmp_path):
    grid = {"angle": [90] * units.deg, "size": 2 * units.m}
    assert cs.sweep(lambda p: np.sin(p["angle"]) * p["size"], grid, ThreadPoolExecutor(1)).values == [2 * units.m]
    (outcome,) = cs.sweep(lambda k: k * units.m, [1], ThreadPoolExecutor(1), file=tmp_path / "file")
    assert "has the unit m" in outcome.error


def test_a_file_with_sorted_keys_and_no_last_line_end_loses_nothing(tmp_path):
    header = {"function": "abs", "format": 1, "celestsym": "sweep"}
    line = {"value": {"shape": [2], "array": [3, 4]}, "point": 1}
    (file := tmp_path / "file").write_text(f"{json.dumps(header)}\n{json.dumps(line)}")
    for _ in range(2):
        first, second = cs.sweep(abs, [1, -2], ThreadPoolExecutor(1), file=file).values
        assert (first.tolist(), second) == ([3, 4], 2)
