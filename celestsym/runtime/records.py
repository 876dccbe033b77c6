"""Plain results as JSON and back. Reading one never runs code, as unpickling would."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from celestsym.errors import Error
from celestsym.runtime.standalone import _bare


def encoded(value: Any) -> Any:
    """A value as JSON data: numbers, text, and lists, tuples, dicts and arrays of them.

    A symbol becomes its name, and a SymPy number its fraction, double or complex double; a float of more than 15 digits
    becomes a Decimal.
    """
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [encoded(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encoded(list(value))}
    if isinstance(value, Mapping):
        return {"dict": [[encoded(key), encoded(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        return {
            "array": encoded(_bare(value, "An array for the results file").ravel().tolist()),
            "shape": list(value.shape),
        }
    if isinstance(value, Fraction) or getattr(value, "is_Rational", False):
        return int(value) if value.denominator == 1 else {"fraction": [int(value.numerator), int(value.denominator)]}
    if getattr(value, "is_Symbol", False):
        return value.name
    if isinstance(value, Decimal) or (getattr(value, "is_Float", False) and value._prec > 53):
        return {"digits": str(value)}
    if isinstance(value, complex) or getattr(value, "is_number", False):
        number = complex(value)
        return number.real if getattr(value, "is_real", False) else {"complex": [number.real, number.imag]}
    raise Error(f"A results file cannot hold a {type(value).__name__}. Use numbers, text, lists, dicts or arrays.")


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return [decoded(item) for item in value]
    if not isinstance(value, dict):
        return value
    kind, content = next(item for item in value.items() if item[0] != "shape")
    readers = {
        "tuple": lambda: tuple(decoded(content)),
        "dict": lambda: dict(decoded(content)),
        "array": lambda: np.array(decoded(content)).reshape(value["shape"]),
        "fraction": lambda: Fraction(*content),
        "digits": lambda: Decimal(content),
        "complex": lambda: complex(*content),
    }
    return readers[kind]()
