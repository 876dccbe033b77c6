"""A kernel in doubles, made from its generated text."""

import struct
import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeAlias

import numpy as np

from celestsym.errors import Error
from celestsym.runtime import direct, memory, quadrature, standalone
from celestsym.runtime.compiler import NotCompiled
from celestsym.runtime.native import CompiledFunction
from celestsym.runtime.signature import KernelSignature

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from scipy import LowLevelCallable

Input: TypeAlias = "ArrayLike | SupportsFloat | Sequence[SupportsFloat | str]"
Out: TypeAlias = "NDArray[np.float64] | Sequence[NDArray[np.float64]] | None"

_PLAIN = frozenset({float, int, np.float64})
_said: set[str] = set()


class NumericKernel:
    """A kernel in doubles, called as `k(*args, *params, out=None)`. It broadcasts as a ufunc does.

    `c` is the text that defines the C function `c_name`, and `python` that of a module with `_formulas_<name>`.
    """

    def __new__(cls, *recipe: Any) -> Any:
        compiled = not any(isinstance(part, str) and part == "numpy" for part in recipe)
        plain: type = cls
        kind: Any = direct.with_direct_call(plain) if compiled else cls
        return object.__new__(cls) if kind is cls else kind.__mro__[1].__new__(kind)

    def __init__(
        self, signature: KernelSignature, name: str, python: str, c_name: str, c: str, backend: str, threads: int | None
    ) -> None:
        self._recipe = (signature, name, python, c_name, c, backend, threads)
        self._signature = signature
        self._layout = signature.layout
        self._native: CompiledFunction | None = None
        try:
            if backend != "numpy":
                self._native = CompiledFunction(c, c_name, signature, signature.param_positions, threads)
                direct.arm(self, self._native._function, signature, self._native.most_work_in_one_call)
        except NotCompiled as error:
            if backend == "c":
                raise
            _say_once(f"{error} Until then, kernels run in NumPy, which is slower.")
        self._fill = (
            self._native.fill if self._native else standalone._in_chunks(_module(self._python())[f"_formulas_{name}"])
        )

    def _python(self) -> str:
        return self._recipe[2]

    @property
    def backend(self) -> str:
        """The back end in use."""
        return "c" if self._native else "numpy"

    def __call__(self, *inputs: Input, out: Out = None) -> Any:
        if self._native and out is None and not self._signature.tables and _PLAIN.issuperset(map(type, inputs)):
            try:
                return self._native.at_point(inputs)  # type: ignore[arg-type]
            except (struct.error, OverflowError):
                pass  # Too few, too many or too large: the general path says which.
        return standalone._call(self._compute, self._layout, inputs, out, memory.empty)

    def low_level_callable(self) -> "LowLevelCallable":
        """A `scipy.LowLevelCallable` for `quad` and `nquad`, whose `args` are the inputs after those of integration."""
        if self._native is None or self._signature.shapes != ((),) or self._signature.tables:
            raise Error("A LowLevelCallable needs the C back end, and a kernel of numbers with one scalar output.")
        return quadrature.low_level_callable(self._native._function, len(self._signature.names))

    def _compute(self, arrays: Sequence[Any], shape: tuple[int, ...], targets: Sequence[Any], *tables: Any) -> None:
        self._fill(arrays, shape, targets, *tables)

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericKernel, self._recipe

    def __repr__(self) -> str:
        return f"<{self.backend} kernel of ({', '.join(self._signature.names)})>"


@lru_cache(maxsize=16)
def _module(text: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "kernels"}
    exec(compile(text, "<celestsym kernels>", "exec"), namespace)
    return namespace


def _say_once(message: str) -> None:
    if message not in _said:
        _said.add(message)
        warnings.warn(message, RuntimeWarning, stacklevel=5)
