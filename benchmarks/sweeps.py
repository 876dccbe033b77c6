"""How a sweep scales: Arnold's term at L4 for many mass ratios, in one process, on local processes and on Dask."""

import os
import time

import numpy as np

import celestsym as cs


def arnold(mu):
    point = cs.catalog.three_body().near({"x": 0.5, "y": 0.87}, {"mu": mu})
    return float(point.normal_form(6).arnold(6))


def timed(name, call):
    start = time.perf_counter()
    call()
    seconds = time.perf_counter() - start
    times.setdefault("alone", seconds)
    print(f"{name:22}{seconds:6.1f} s{times['alone'] / seconds:6.2f} times one process")


if __name__ == "__main__":
    from distributed import Client, LocalCluster

    grid, times = np.linspace(0.001, 0.012, 120).tolist(), {}
    print(f"{len(grid)} points on {os.cpu_count()} processors. Each worker's first imports are in its time.")
    timed("one process", lambda: [arnold(mu) for mu in grid])
    timed("local processes", lambda: cs.sweep(arnold, grid))
    for workers in sorted({1, os.cpu_count()}):
        cluster = LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
        with cluster, Client(cluster) as client:
            timed(f"Dask, {workers} workers", lambda: cs.sweep(arnold, grid, client.get_executor()))
