"""u, f and g of a p-Dirichlet problem as formulas, for `problem.data`."""

from dataclasses import replace

import sympy as sp

from verify.base.arrays import Array
from verify.formulas.changes import Change
from verify.formulas.graph import symbols
from verify.formulas.system import Statement, System
from verify.formulas.tensors import dot, norm, tensor
from verify.formulas.terms import Term, name_weight, weight
from verify.pdirichlet.data import Data
from verify.pdirichlet.law import LENGTH, SLOPES, Law

NAMES = ["u", "f", "g"]
_INSIDE = Term("-div(A(grad(u)))", "f", weight("f"), "whole", ("div", "grad"))
_ON_THE_BOUNDARY = Term("dot(A(grad(u)), n)", "g", weight("g"), "whole", ("grad",))


class Entries(System):
    """The formulas u, f and g, with weights on the terms and parameters that a diagnosis may vary.

    `u` is the Dirichlet data, which is the solution unless the case gives others.
    """

    def __init__(self, data: Data) -> None:
        super().__init__(Statement((), (), data.law.dimension, tuple(data.law.parameters)))
        self.fields = ["u"]
        self.entries["u"] = tensor(data.dirichlet.components[0])
        flux = self._flux(data) if data.solution else tensor(0)
        if data.source:
            self.entries["f"] = tensor(data.source.components[0])
        else:
            self.entries["f"] = tensor(-_INSIDE.weight * self.calculus.div(flux))
            self.terms.append(_INSIDE)
        if data.neumann:
            self.entries["g"] = tensor(data.neumann.components[0])
        else:
            self.entries["g"] = tensor(_ON_THE_BOUNDARY.weight * dot(flux, tensor(self.normal)))
            self.terms.append(_ON_THE_BOUNDARY)

    @property
    def right_hand_sides(self) -> list[str]:
        return ["f", "g"]

    def _flux(self, data: Data) -> Array:
        """Return A(∇u) as formulas, with a weight on each parameter of the law."""
        self.entries["solution"] = tensor(data.u.components[0])
        slope = self.calculus.grad(self.unknown("solution"))
        known: dict[sp.Symbol, sp.Expr] = dict(zip(SLOPES, slope, strict=False))
        known[LENGTH] = norm(slope).item()
        for name, symbol in self.parameters.items():
            if symbol in symbols(data.law.components):
                self.named[name] = name_weight(name)
                known[symbol] = self.named[name] * symbol
        return tensor([component.xreplace(known) for component in data.law.components])


def changed(data: Data, change: Change) -> tuple[Data, float, float]:
    """Return the data with the law's parameters scaled by a change, and its factors on f and g."""
    law = data.law
    parameters = {
        name: value * change.factor(name_weight(name)) for name, value in law.parameters.items()
    }
    on_f = change.factor(_INSIDE.entry) * change.factor(_INSIDE.weight)
    on_g = change.factor(_ON_THE_BOUNDARY.entry) * change.factor(_ON_THE_BOUNDARY.weight)
    return replace(data, law=Law(law.formula, law.dimension, parameters)), on_f, on_g
