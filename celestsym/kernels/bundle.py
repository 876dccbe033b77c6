"""The kernels of a derivation, as the files that `load` reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from celestsym.kernels.export import files
from celestsym.kernels.routine import routine


@dataclass(frozen=True)
class KernelSpec:
    """What `kernel` takes."""

    outputs: Any
    args: Sequence[Any]
    params: Sequence[Any] = ()
    where: Mapping[Any, Any] | None = None


def bundle(name: str, kernels: Mapping[str, KernelSpec]) -> dict[str, str]:
    """The text of kernels.c, kernels.h, kernels.py and kernels.json, by file name. C names are `<name>_<kernel>`."""
    routines = {key: routine(spec.outputs, spec.args, spec.params, spec.where) for key, spec in kernels.items()}
    return files("kernels", f"{name}_", routines)
