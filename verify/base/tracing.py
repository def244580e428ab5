"""Record what a NumPy function does to one cell, as statements in C.

The function is called with arrays of names in place of numbers. Their last axis, that of the cells,
has length 1. So a formula is written once, and serves small meshes in NumPy and large ones in C.
"""

import itertools
import numbers
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from verify.base.arrays import Array

_PLAIN = "sqrt exp expm1 log sin cos tan sinh cosh tanh"
_IN_C = {
    **{name: name + "({})" for name in _PLAIN.split()},
    **{f"arc{name}": f"a{name}({{}})" for name in ("sin", "cos", "tan")},
    **{"add": "{} + {}", "subtract": "{} - {}", "multiply": "{} * {}", "divide": "{} / {}"},
    **{"negative": "-{}", "absolute": "fabs({})", "arctan2": "atan2({}, {})"},
    # A NaN must come through each decision, so that NumPy is asked about its cell.
    "greater": "({0} > {1}) + 0 * ({0} + {1})",
    "less": "({0} < {1}) + 0 * ({0} + {1})",
    "sign": "({0} > 0) - ({0} < 0) + 0 * {0}",
    "maximum": "({0} > {1} | {0} != {0}) ? {0} : {1}",
}
# Integer powers up to this one are written as products.
MOST_FACTORS = 16


class Untraceable(Exception):
    """The function does something that has no counterpart here."""


class Trace:
    """The statements of a loop's body. An expression that comes up twice is computed once."""

    def __init__(self) -> None:
        #: The name of each distinct expression, in the order in which they are needed.
        self.names: dict[str, str] = {}
        #: The numbers stay out of the code, so that other parameters compile nothing.
        #: Each has its use beside it, since a coincidence between two uses would change the code.
        self.constants: dict[tuple[str, float], str] = {}
        #: The arrays of numbers that are looked up.
        self.tables: list[Array] = []
        self._rows = itertools.count()

    def argument(self, shape: tuple[int, ...]) -> "Traced":
        """Return an argument of this shape on one cell, which reads the next input rows."""
        rows = [self.name(f"in{next(self._rows)}[i]") for _ in np.ndindex(shape)]
        return Traced(self, np.array(rows, dtype=object).reshape(*shape, 1))

    def name(self, expression: str) -> str:
        return self.names.setdefault(expression, f"v{len(self.names)}")

    def operand(self, value: Any, use: str = "") -> str:
        """Return the C for a name or a number. A float becomes one of the constants."""
        if isinstance(value, str):
            return value
        if isinstance(value, numbers.Integral):
            return f"({value}.0)"
        return self.constants.setdefault((use, float(value)), f"c{len(self.constants)}")

    def apply(self, template: str, *operands: Any) -> str:
        """Record an operation, given as a format string, and return the name of its result."""
        return self.name(template.format(*(self.operand(value, template) for value in operands)))

    def look_up(self, table: Array, index: str) -> str:
        """Record table[index]. An index beyond the table, or NaN, gives one of its ends."""
        if not any(known is table for known in self.tables):
            self.tables.append(table)
        number = next(k for k, known in enumerate(self.tables) if known is table)
        capped = self.apply("{0} < {1} ? {0} : {1}", index, float(len(table) - 1))
        clipped = self.apply("{0} > 0 ? {0} : 0", capped)
        return self.name(f"table{number}[(int) {clipped}]")

    def power(self, base: Any, exponent: Any) -> str:
        """Record a power, as a product or else as exp(exponent * log(base)).

        In the second form, powers of one base share its logarithm, and a negative base gives NaN.
        """
        if isinstance(exponent, numbers.Integral) and 0 < abs(int(exponent)) <= MOST_FACTORS:
            product = reduce(partial(self.apply, "{} * {}"), [base] * abs(int(exponent)))
            return self.operand(product) if int(exponent) > 0 else self.apply("1 / {}", product)
        return self.apply("exp({} * {})", exponent, self.apply("log({})", base))


class Traced(NDArrayOperatorsMixin):
    """An array of names, with as much of NumPy's interface as the formulas use."""

    def __init__(self, trace: Trace, names: Any) -> None:
        self.trace = trace
        self.names = np.asarray(names, dtype=object)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.names.shape

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self.trace, self.names[index])

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise Untraceable("its values are needed")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise Untraceable(name)

    def __bool__(self) -> bool:
        raise Untraceable("its values are needed")

    def reshape(self, *shape: Any) -> "Traced":
        return Traced(self.trace, self.names.reshape(*shape))

    def sum(self, axis: int) -> "Traced":
        rows = (Traced(self.trace, row) for row in np.moveaxis(self.names, axis, 0))
        return reduce(operator.add, rows)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or options or name not in (*_IN_C, "power", "matmul"):
            raise Untraceable(name)
        if name == "matmul":  # A matrix or a vector of numbers, times the axis before the cells.
            weights, values = operands
            values = values[..., None, :, :] if weights.ndim == 2 else values
            return (weights[..., None] * values).sum(axis=-2)
        write = self.trace.power if name == "power" else partial(self.trace.apply, _IN_C[name])
        return self.each(write, *operands)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function in (np.stack, np.vstack, np.concatenate):
            return Traced(self.trace, function(list(map(_names, arguments[0])), **options))
        if function is np.broadcast_arrays:
            return [Traced(self.trace, names) for names in function(*map(_names, arguments))]
        if function is np.where:
            write = partial(self.trace.apply, "({0} > 0 ? {1} : {2}) + 0 * {0}")
            return self.each(write, *arguments)
        if function is np.einsum and arguments[0] == "i...,i...->...":
            return reduce(np.add, map(np.multiply, *arguments[1:]))
        raise Untraceable(function.__name__)

    def each(self, write: Callable[..., str], *operands: Any) -> "Traced":
        return Traced(self.trace, np.frompyfunc(write, len(operands), 1)(*map(_names, operands)))


def look_up(tables: list[Array], place: Any) -> list[Any]:
    """Return table[int(place)] for each table, where `place` is an array, real or traced.

    The tables have one axis. A place beyond a table gives the entry at its nearer end.
    """
    if isinstance(place, Traced):
        return [place.each(partial(place.trace.look_up, table), place) for table in tables]
    index = place.astype(np.intp)
    return [table.take(index, mode="clip") for table in tables]


def _names(value: Any) -> Array:
    return value.names if isinstance(value, Traced) else np.asarray(value, dtype=object)
