"""`problem.data`: each formula of a case, as UFL for forms and as arrays for interpolation."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
import ufl
from dolfinx import fem

from verify.base.arrays import Array, blocks
from verify.base.errors import unknown
from verify.fem import compat
from verify.fem.forms import UFL
from verify.fem.hooks import of_bounded_degree
from verify.formulas.changes import Change, initial
from verify.formulas.functions import choose
from verify.formulas.graph import Evaluation
from verify.formulas.numeric import Parameters
from verify.formulas.strings import STRINGS, Spelling, Text, indicator_names, written_out
from verify.formulas.system import TIME, System, Values
from verify.formulas.tensors import each, tensor

# The numbers by which a `Change` acts on an entry, and a zero that is never simplified away.
_FACTOR, _INITIAL, _DELAY, _ZERO = sp.symbols("factor initial delay zero", real=True)
# To tell a point's side of an interface, it is moved this share of the way to its cell's middle.
# That is far above rounding.
INWARD = 1e-6
# At this share of the radius, the distance to the axis and the rounding in 1/r both leave 1e-8.
OFF_THE_AXIS = 1e-8


@dataclass(eq=False)
class Formulas:
    """The entries of a system for one value of each parameter."""

    system: System
    parameters: Parameters
    change: Change
    #: The switches that part the domain. On a facet, each cell takes its own side of them.
    interfaces: Collection[sp.Expr] = ()
    #: The value of each integral in the case.
    integrals: Values = field(default_factory=dict)
    #: The entries that the solver has asked for.
    used: set[str] = field(default_factory=set)
    _ready: dict[str, tuple[Array, dict[sp.Symbol, Any]]] = field(default_factory=dict, init=False)

    def __call__(self, name: str, x: Any, t: Any = None, *, n: Any = None) -> Any:
        """Return an entry as the solver gets it, and note that it was asked for.

        Args:
            name: The entry.
            x: A UFL coordinate, which gives UFL. Or points by [axis, point…], which give an array
                by [component…, point…]. With one axis of points, a matrix is flattened by rows.
            t: The time, as a number or a Constant. By default it is 0.
            n: The outer normal. In UFL it is by default that of the facet.

        Raises:
            TypeError: Boundary data are asked for at points, with no normal.
            ValueError: The points have a wrong shape.
        """
        self.used.add(name)
        if name not in self._ready:
            self._ready[name] = self._handed(name)
        value, constants = self._ready[name]
        t = 0.0 if t is None else t
        if isinstance(x, ufl.core.expr.Expr):
            result = self.symbolic(value, constants, self._off_the_axis(name, x), t, n)
            return result("+") + result("-") if self.system.is_jump(name) else result
        if n is None and self.system.is_boundary_data(name):
            raise TypeError(
                f"problem.data.{name} needs the outer normal. Call it with ufl.SpatialCoordinate, "
                f"or as {name}(points, n=normal)."
            )
        if self.system.end_time:
            constants = constants | {TIME: time_of(t) + constants[_DELAY]}
        return self._numeric(name, value, constants, np.asarray(x, dtype=float), n)

    def strings(self, name: str, spell: Spelling = written_out) -> list[str]:
        """Return each component for a parser, with the numbers put in. May raise TooLong."""
        system = self.system
        value, constants = self._handed(name)
        names = {symbol: symbol.name for symbol in (*system.position, *system.normal)}
        names |= indicator_names(system.parts)
        given = constants | {symbol: Text(word) for symbol, word in names.items()}
        given[TIME] = STRINGS["Add"](Text(TIME.name), constants.get(_DELAY, 0))
        return [spell(entry, given, system.exact) for entry in value.flat]

    def _off_the_axis(self, name: str, x: Any) -> Any:
        """Move points off the axis, where hoop terms such as u/r are 0/0, to take their limit."""
        if not self.system.axisymmetric or name in self.system.fields:
            return x
        least = OFF_THE_AXIS * self.system.radius
        if isinstance(x, np.ndarray):
            return np.array([np.maximum(x[0], least), x[1]])
        return ufl.as_vector([ufl.max_value(x[0], least), x[1]])

    def _handed(self, name: str) -> tuple[Array, dict[sp.Symbol, Any]]:
        """Return an entry as the solver gets it, and the numbers in it."""
        system = self.system
        value = system.entries[name]
        if name in self.change.additions:
            value = tensor(value + self.change.additions[name])
        # A coefficient is part of the solver's operator, which a change leaves as it is.
        change = Change() if system.is_coefficient(name) else self.change
        constants = system.constants(self.parameters, change) | dict(self.integrals)
        constants |= {_FACTOR: change.factor(name), _ZERO: 0.0}
        factor = _FACTOR
        if system.end_time:
            constants |= {_INITIAL: change.factor(initial(name))}
            constants |= {_DELAY: change.delays.get(name, 0.0)}
            if name in system.fields:  # The initial values have a factor of their own.
                factor = choose(TIME, _FACTOR, _INITIAL)
        # With a Constant in it, even a zero knows its mesh, as a form needs.
        return each(lambda entry: factor * entry + _ZERO, value), constants

    def symbolic(self, value: Array, constants: Values, x: Any, t: Any, n: Any = None) -> Any:
        """Return a tensor in UFL, with `x`, `t` and `n` as for a call.

        All numbers go into one Constant, so that other values compile nothing. Collective if the
        case has materials, whose indicators need a function space.
        """
        system = self.system
        domain = compat.domain_of(x)
        follows_a_clock = isinstance(t, ufl.core.expr.Expr)
        constants = {**constants, TIME: 0.0 if follows_a_clock else time_of(t)}
        numbers = fem.Constant(domain, np.array(list(constants.values())))
        given = {symbol: numbers[i] for i, symbol in enumerate(constants)}
        given[TIME] = (t if follows_a_clock else given[TIME]) + given.get(_DELAY, 0)
        normal = ufl.FacetNormal(domain) if n is None else n
        given |= {symbol: x[i] for i, symbol in enumerate(system.position)}
        given |= {symbol: normal[i] for i, symbol in enumerate(system.normal)}
        given |= self._materials(domain)
        evaluation = Evaluation(UFL, given, system.exact, self._sides(domain, given))

        def build(part: Any) -> Any:
            if np.ndim(part) == 0:
                scalar = evaluation(tensor(part).item())
                return of_bounded_degree(scalar) if system.dimension == 3 else scalar
            return ufl.as_tensor([build(row) for row in part])

        return build(value)

    def _materials(self, domain: Any) -> dict[sp.Symbol, Any]:
        """Return each material's indicator as a cellwise constant."""
        if not self.system.materials:
            return {}
        space = compat.function_space(compat.mesh_of(domain), "DG", 0)
        found = {}
        for symbol, values in self.system.materials_at(space.tabulate_dof_coordinates().T).items():
            found[symbol] = fem.Function(space)
            found[symbol].x.array[:] = values
        return found

    def _sides(self, domain: Any, given: Values) -> dict[sp.Expr, Any]:
        """Return each interface's switch just inside the cell. Its sign tells the cell's side."""
        if not self.interfaces:
            return {}
        corners = ufl.classes.CellVertices(domain)
        inner = dict(given)
        count = corners.ufl_shape[0]
        for axis, symbol in enumerate(self.system.position):
            middle = sum(corners[corner, axis] for corner in range(count)) / count
            inner[symbol] = given[symbol] + INWARD * (middle - given[symbol])
        evaluation = Evaluation(UFL, inner, self.system.exact)
        return {switch: evaluation(switch) for switch in self.interfaces}

    def _numeric(self, name: str, value: Array, constants: Values, x: Array, n: Any) -> Array:
        system = self.system
        d = system.dimension
        if d == 1 and x.ndim < 2:
            x = x[None]
        if x.ndim == 0 or not d <= len(x) <= 3:
            raise ValueError(f"problem.data takes points of shape ({d}, count), not {x.shape}")
        points = self._off_the_axis(name, x.reshape(len(x), -1)[:d])
        normal = np.zeros(d) if n is None else np.atleast_1d(n).astype(float)
        normal = np.array([np.broadcast_to(row, x.shape[1:]).ravel() for row in normal[:d]])

        def at(points: Array, normal: Array) -> Array:
            given = {**constants, **dict(zip(system.normal, normal, strict=True))}
            return system.values(value, points, given)

        def jump(points: Array, normal: Array) -> Array:
            # Each side is taken just off the facet, with its own outer normal.
            step = 1e-12 * np.abs(x).max(initial=0) * normal
            return at(points - step, normal) + at(points + step, -normal)

        evaluate = jump if system.is_jump(name) else at
        parts = [evaluate(points[:, b], normal[:, b]) for b in blocks(points.shape[1], 3)]
        # Function.interpolate wants the entries of a matrix row by row.
        shape = (value.size,) if value.ndim > 1 and x.ndim == 2 else value.shape
        values = np.concatenate(parts, axis=-1).reshape(shape + x.shape[1:])
        return values[()]  # A scalar at a single point becomes a number.


def time_of(t: Any) -> float:
    """Return a time as a float, given a number or the Constant that holds one."""
    return float(getattr(t, "value", t))


# What an entry shows of its arguments, by whether the case runs in time and it needs the normal.
_SIGNATURES: dict[tuple[bool, bool], Any] = {
    (False, False): lambda x: None,
    (False, True): lambda x, *, n=None: None,
    (True, False): lambda x, t=None: None,
    (True, True): lambda x, t=None, *, n=None: None,
}


@dataclass(frozen=True, repr=False)
class Datum:
    """One entry of `problem.data`. It is called as `Formulas` is, without the name.

    It has the attributes of a function, from which libraries such as FESTIM learn what to pass.
    """

    formulas: Formulas
    name: str

    def __getattr__(self, attribute: str) -> Any:
        if attribute in ("__name__", "__qualname__"):
            return self.name
        if attribute in ("__code__", "__defaults__", "__kwdefaults__"):
            system = self.formulas.system
            shown = _SIGNATURES[bool(system.end_time), system.is_boundary_data(self.name)]
            return getattr(shown, attribute)
        return object.__getattribute__(self, attribute)  # It raises the usual error.

    def __call__(self, x: Any, t: Any = None, *, n: Any = None) -> Any:
        return self.formulas(self.name, x, t, n=n)

    def __repr__(self) -> str:
        # UFL's message shows this to whoever puts it into a form as it is.
        return f"<problem.data.{self.name}, to be called with ufl.SpatialCoordinate(mesh)>"


class ProblemData:
    """`data.NAME(x)` is that entry of the case. docs/equations.md describes it."""

    def __init__(self, formulas: Formulas, names: list[str]) -> None:
        vars(self).update({name: Datum(formulas, name) for name in names})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"problem.data: {unknown('entry', name, vars(self))}")
