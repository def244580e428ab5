"""The values of a solver's fields, and of their derivatives, at points of each cell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import basix
import numpy as np
import sympy as sp
import ufl
from dolfinx import fem

from verify.base.arrays import Array, blocks
from verify.equations.fem.pointwise import OfPoints
from verify.equations.fem.returned import Computed
from verify.fem import compat
from verify.formulas.system import Jet

#: Points of the reference cell by [point, axis], and their weights.
Rule = tuple[Array, Array]


@dataclass(frozen=True)
class Sample:
    """A block of cells. Each array but `cells` ends in the axes [cell, point]."""

    cells: Array
    points: Array
    #: The quadrature weights. Around an axis they hold the circumference, and `volume` does not.
    weights: Array
    volume: float
    jets: dict[sp.Symbol, Array]


class Sampler:
    """Goes through the cells that this rank owns. Making one is collective, and using it is not."""

    def __init__(
        self,
        mesh: Any,
        fields: Mapping[str, Computed],
        jets: Mapping[sp.Symbol, Jet],
        degree: int | Rule | None,
        axisymmetric: bool = False,
    ) -> None:
        """Take the points of a rule, or of Basix's of this degree, or with None the corners."""
        self.mesh = mesh
        self.axisymmetric = axisymmetric
        self.at_corners = degree is None
        values = {symbol: fields[jet.name].value for symbol, jet in jets.items()}
        self.of_points = {s: (v, jets[s]) for s, v in values.items() if isinstance(v, OfPoints)}
        self.symbols = [symbol for symbol in jets if symbol not in self.of_points]
        cell = getattr(basix.CellType, compat.cell_name(mesh))
        if degree is None:
            points = np.array(basix.geometry(cell))
            self.weights = np.ones(len(points))
        elif isinstance(degree, tuple):
            points, self.weights = degree
        else:
            points, self.weights = basix.make_quadrature(cell, degree)
        x = ufl.SpatialCoordinate(mesh)
        # One compiled expression gives |det J|, the coordinates and the jets, in this order.
        rows = [abs(ufl.JacobianDeterminant(mesh)), *(x[i] for i in range(len(x)))]
        rows += [_derivative(values[symbol], jets[symbol]) for symbol in self.symbols]
        self.expression = fem.Expression(ufl.as_vector(rows), points)

    @property
    def owned(self) -> Array:
        topology = self.mesh.topology
        return np.arange(topology.index_map(topology.dim).size_local, dtype=np.int32)

    def __iter__(self) -> Iterator[Sample]:
        return self.on(self.owned)

    def on(self, chosen: Array) -> Iterator[Sample]:
        """Yield the samples of some of this rank's cells, block by block."""
        d = self.mesh.topology.dim
        count = len(self.weights)
        for block in blocks(len(chosen), count):
            cells = chosen[block]
            values = np.empty((len(cells), count, 1 + d + len(self.symbols)))
            if len(cells):
                values = compat.evaluate(self.expression, self.mesh, cells).reshape(values.shape)
            rows = np.ascontiguousarray(np.moveaxis(values, -1, 0))
            jets = dict(zip(self.symbols, rows[1 + d :], strict=True))
            points = rows[1 : 1 + d]
            weights = rows[0] * self.weights
            widths = weights.sum(axis=1, keepdims=True) ** (1 / d)
            jets |= self._of_points(points, widths)
            around = 2 * np.pi * points[0] if self.axisymmetric else 1
            yield Sample(cells, points, weights * around, weights.sum(), jets)

    def _of_points(self, points: Array, widths: Array) -> dict[sp.Symbol, Array]:
        """Return the jets of the fields that are functions of points.

        Another library may know no point outside its mesh. So corners are moved into their cells,
        and derivatives there, whose differences would leave the cell, are given as 0.
        """
        if self.at_corners and self.of_points:
            points = points + 1e-12 * (points.mean(axis=-1, keepdims=True) - points)
        found = {}
        for name, function in {f.name: f for f, _ in self.of_points.values()}.items():
            wanted = {jet.axes for _, jet in self.of_points.values() if jet.name == name}
            found[name] = function.jets(points, [()] if self.at_corners else wanted, widths)
        jets = {}
        for symbol, (_, jet) in self.of_points.items():
            if self.at_corners and jet.axes:
                jets[symbol] = np.zeros(points.shape[1:])
            else:
                jets[symbol] = found[jet.name][jet.axes][jet.component]
        return jets


def _derivative(value: Any, jet: Jet) -> Any:
    # In 1D a scalar may stand for a vector of one component, and the other way round.
    fits = len(jet.component) == len(value.ufl_shape)
    component = jet.component if fits else (0,) * len(value.ufl_shape)
    part = value[component] if component else value
    for axis in jet.axes:
        part = part.dx(axis)
    return part
