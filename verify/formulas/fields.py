"""Functions of the position, and their derivatives."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.base.tracing import Traced
from verify.formulas.formula import parse, parse_condition
from verify.formulas.functions import absolute, angle
from verify.formulas.graph import derivative_by
from verify.formulas.numeric import Parameters, numeric, parameter_symbols
from verify.formulas.smoothness import switches

COORDINATES = sp.symbols("x y z", real=True)
NORMAL = sp.symbols("nx ny nz", real=True)
POSITION_NAMES = ("x", "y", "z", "r", "theta")

# Steps off a removable singularity, such as that of r² ln r, in directions that are not special.
# They are by [attempt, axis], are tried in turn, and are scaled by 1 + |x| to outlast rounding.
SIDESTEPS = 1e-14 * np.array([[0.8, 0.5, 0.3], [-0.8, -0.5, -0.3], [-0.5, 0.8, -0.3]])


def position_names(dimension: int) -> dict[str, sp.Expr]:
    """Return what x, y, z, r and theta stand for."""
    x = COORDINATES[:dimension]
    if dimension == 1:
        return {"x": x[0], "r": absolute(x[0])}
    polar = {"r": sp.sqrt(sum(c**2 for c in x)), "theta": angle(x[1], x[0])}
    return {c.name: c for c in x} | polar


class Field:
    """A function of the position, with a SymPy expression for each of its components."""

    def __init__(
        self, components: Sequence[sp.Expr], dimension: int, parameters: Parameters
    ) -> None:
        self.components = tuple(components)
        self.dimension = dimension
        self.parameters = parameters

    @classmethod
    def from_text(cls, text: str, dimension: int, parameters: Parameters) -> "Field":
        """Parse a scalar formula in the position and the parameters, or raise an InputError."""
        return cls([_expression(text, dimension, tuple(parameters))], dimension, parameters)

    @cached_property
    def gradient(self) -> "Field":
        """The derivatives of the first component, then those of the second, and so on."""
        x = COORDINATES[: self.dimension]
        slopes = [derivative_by(c)(component) for component in self.components for c in x]
        return Field(slopes, self.dimension, self.parameters)

    @property
    def switches(self) -> list["Field"]:
        """The functions of the position on whose zeros this one may fail to be smooth."""
        varying = [switch for switch in switches(self.components) if switch.has(*COORDINATES)]
        return [Field([switch], self.dimension, self.parameters) for switch in varying]

    @property
    def is_zero(self) -> bool:
        """Whether every component reduces to 0 once the parameters that are 0 are put in."""
        symbols = parameter_symbols(self.parameters)
        zeros = {symbols[name]: sp.S.Zero for name, value in self.parameters.items() if value == 0}
        return all(component.xreplace(zeros) == 0 for component in self.components)

    def raw(self, points: Array) -> Array:
        """Return values by [component, point] at points by [axis, point], finite or not."""
        return self._evaluate(*points)

    @cached_property
    def _evaluate(self) -> Callable[..., Array]:
        return numeric(self.components, COORDINATES[: self.dimension], self.parameters)

    def __call__(self, points: Array) -> Array:
        """Return values by [component, point] at points by [axis, point].

        Where a formula gives 0/0 or 0·∞, its value is taken a tiny step away (see SIDESTEPS).
        """
        values = self.raw(points)
        if isinstance(values, Traced):  # A compiled loop leaves such points to NumPy.
            return values
        for step in SIDESTEPS[:, : self.dimension, None]:
            if np.isfinite(values).all():
                break
            bad = ~np.isfinite(values).all(axis=0)
            values[:, bad] = self.raw(points[:, bad] + step * (1 + np.abs(points[:, bad])))
        return values


def holds(condition: str, points: Array, parameters: Parameters) -> Array:
    """Tell at which points, by [axis, point], a condition such as `x > 0.999` is true."""
    names = position_names(len(points)) | parameter_symbols(parameters)
    evaluate = numeric([parse_condition(condition, names)], COORDINATES[: len(points)], parameters)
    return evaluate(*points)[0] != 0


@cache
def _expression(text: str, dimension: int, parameters: tuple[str, ...]) -> sp.Expr:
    return parse(text, position_names(dimension) | parameter_symbols(parameters))
