"""Timing and reporting, for every benchmark."""

import platform
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def medians(calls: Mapping[str, Callable[[], object]], rounds: int = 7, repeats: int = 3) -> dict[str, float]:
    """The median seconds of each call. They take turns, so that a busy moment falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            for _ in range(repeats):
                start = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    models = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = models[0].split(":")[1].strip() if models else platform.machine()
    return f"{processor}, {platform.system()}, Python {platform.python_version()}"
