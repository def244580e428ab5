"""The law A, and the natural distances F and F* that belong to its exponent."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
import sympy as sp

from verify.base.arrays import Array, dot, norm
from verify.base.errors import InputError
from verify.formulas.formula import parse
from verify.formulas.graph import derivative_by, nodes
from verify.formulas.numeric import Parameters, numeric, parameter_symbols
from verify.pdirichlet.potential import Potential

#: The factor in front of a in the standard law.
STANDARD = "(delta + t)^(p - 2)"
#: What a law's formulas call |a|, and the components of a.
LENGTH = sp.Symbol("t", positive=True)
SLOPES = sp.symbols("ux uy uz", real=True)
# A vector whose square is below this is too near the floor of `norm` to have a direction.
NO_DIRECTION = 1e-190


class Law:
    """The flux A(a) as a function of the gradient a.

    `formula` is the factor in front of a, or a list with a formula for each component of A. The
    methods take and return vectors by [component, ...], with any further axes.
    """

    def __init__(
        self, formula: str | Sequence[str], dimension: int, parameters: Parameters
    ) -> None:
        self.formula = formula if isinstance(formula, str) else tuple(formula)
        self.dimension = dimension
        self.parameters = parameters
        self.p = parameters["p"]
        self.delta = parameters["delta"]
        #: A and, row by row, DA as expressions in LENGTH and SLOPES.
        self.components, self.jacobian = _derive(self.formula, dimension, tuple(parameters))
        self._log_slope = _log_slope(self.components[0])
        variables = (LENGTH, *SLOPES[:dimension])
        self._flux = numeric(self.components, variables, parameters)
        self._tangent = numeric(self.jacobian, variables, parameters)

    def __call__(self, a: Array, t: Array | None = None) -> Array:
        """Return A(a). A solver may give a smoothed length t = √(|a|² + ε²)."""
        return self._flux(norm(a) if t is None else t, *a)

    def tangent(self, a: Array, t: Array | None = None) -> Array:
        """Return DA(a), with ∂A_i/∂a_j at [i, j]."""
        return self._tangent(norm(a) if t is None else t, *a).reshape(self.dimension, *a.shape)

    def F(self, a: Array) -> Array:
        """Return F(a) = (δ + |a|)^((p−2)/2) a."""
        return (self.delta + norm(a)) ** (self.p / 2 - 1) * a

    def F_star(self, a: Array) -> Array:
        """Return F*(a) = (δ^(p−1) + |a|)^((p′−2)/2) a."""
        return (self.delta ** (self.p - 1) + norm(a)) ** (self.p / (self.p - 1) / 2 - 1) * a

    @cached_property
    def has_potential(self) -> bool:
        """Whether A is the gradient of some φ(|a|): A(a) = φ′(|a|) a/|a| in every direction."""
        if isinstance(self.formula, str):
            return True
        # On random vectors of many lengths, compare A with what its values on the x axis imply.
        lengths = np.logspace(-2, 2, 200)
        a = np.random.default_rng(0).normal(size=(self.dimension, len(lengths))) * lengths
        along_x = np.eye(self.dimension)[:, :1] * norm(a)
        radial = self(along_x)[0] * a / norm(a)
        return bool(np.all(norm(self(a) - radial) <= 1e-12 * norm(radial)))

    @cached_property
    def potential(self) -> Potential:
        """The tables of φ and φ*. They are meaningful only if `has_potential`."""
        evaluate = numeric([self._log_slope], [LENGTH], self.parameters)
        return Potential(lambda t: evaluate(t)[0], abs(self.parameters.get("delta", 0)) or 1.0)

    def rounding(self, a: Array, noise: Array) -> Array:
        """Bound the change of A(a) when a changes by a small vector of length `noise`.

        It takes max(2, p) |A(b)| / |b| for |DA|, where b is a made longer by the noise.
        """
        length = norm(a) + noise
        direction = np.where(dot(a, a) > NO_DIRECTION, a / norm(a), 1 / np.sqrt(self.dimension))
        return max(2.0, self.p) * norm(self(length * direction)) * noise / length


@cache
def _derive(
    formula: str | tuple[str, ...], dimension: int, parameters: tuple[str, ...]
) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """Return A and DA, row by row, in terms of t = |a| and the components of a."""
    a = SLOPES[:dimension]
    names = parameter_symbols(parameters) | {"t": LENGTH}
    if isinstance(formula, str):
        flux = [parse(formula, names) * component for component in a]
    elif len(formula) == dimension:
        flux = [parse(text, names | {c.name: c for c in a}) for text in formula]
    else:
        raise InputError(f"a vector law needs {dimension} formulas, one for each component")
    by_length = derivative_by(LENGTH)
    jacobian = [derivative_by(c)(A) + by_length(A) * c / LENGTH for A in flux for c in a]
    # A power is costly, and t > 0. So DA takes b^(e−1) as b^e / b, where it has b^e anyway.
    powers = [part for part in nodes(flux) if part.is_Pow and part.base.has(LENGTH)]
    shared = {power.base ** (power.exp - 1): power / power.base for power in powers}
    return tuple(flux), tuple(entry.xreplace(shared) for entry in jacobian)


@cache
def _log_slope(first_component: sp.Expr) -> sp.Expr:
    """Return log φ′(t) for a law with a potential, where φ′(t) is A's length on the x axis."""
    on_axis = dict(zip(SLOPES, (LENGTH, sp.S.Zero, sp.S.Zero), strict=True))
    return sp.expand_log(sp.log(first_component.xreplace(on_axis)))
