"""The ring with seven bodies, followed over β in [0.5, 6]."""

import time

import celestsym as cs

model = cs.catalog.ring()
for run in ("first", "cached"):
    start = time.perf_counter()
    result = model.continuation("beta", (0.5, 6), {"n": 7})
    print(f"{run}: {time.perf_counter() - start:.1f} s")
kinds = [event.kind for event in result.bifurcations]
print(f"{len(result.branches)} branches, {kinds.count('fold')} folds of {len(kinds)} bifurcations")
print(f"at beta = {result.bifurcations[0].value}")
