"""u, ∇u, z, f and g, for `verify export`."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from verify.base.errors import InputError
from verify.formulas.fields import COORDINATES, NORMAL
from verify.formulas.functions import TINY
from verify.formulas.listing import Listing, Routine
from verify.pdirichlet.data import Data
from verify.pdirichlet.law import LENGTH, SLOPES


def listing(data: Data) -> Listing:
    """Return routines for u, ∇u, z, f and g. Raise InputError if the data have no solution."""
    if data.solution is None:
        raise InputError("there is no solution to export: the case has only a source")
    typeset = {slope: sp.Symbol(f"u_{slope.name[1]}") for slope in SLOPES}
    typeset |= {"grad_u": r"\nabla u", "z": r"\mathbf{z}"}
    return Listing(data.law.parameters, list(_routines(data)), typeset)


def _routines(data: Data) -> Iterator[Routine]:
    """Yield the routines. They name ∇u and t = |∇u| first, or the chain rule would repeat them."""
    law = data.law
    d = law.dimension
    position = [x.name for x in COORDINATES[:d]]
    normal = NORMAL[:d]
    gradient = data.u.gradient.components
    hessian = data.u.gradient.gradient.components
    length = sp.sqrt(sum(slope**2 for slope in SLOPES[:d]) + TINY)

    def routine(name: str, results: Any, extra: Any = ()) -> Routine:
        results = list(results)
        temporaries = sp.numbered_symbols("w", real=True)
        steps = []
        if any(result.has(LENGTH, *SLOPES) for result in results):
            steps, slopes = sp.cse(gradient, temporaries)
            steps += [*zip(SLOPES, slopes, strict=False), (LENGTH, length)]
        later, results = sp.cse(results, temporaries)
        # Drop the later steps that repeat one of the gradient's.
        known = {value: symbol for symbol, value in steps}
        same = {symbol: known[value] for symbol, value in later if value in known}
        later = [(symbol, value.xreplace(same)) for symbol, value in later if symbol not in same]
        results = [result.xreplace(same) for result in results]
        return Routine(name, position + [n.name for n in extra], steps + later, results)

    f = -sum(a * b for a, b in zip(law.jacobian, hessian, strict=True))
    g = sum(a * n for a, n in zip(law.components, normal, strict=True))
    yield routine("u", data.u.components)
    yield routine("grad_u", gradient)
    yield routine("z", law.components)
    yield routine("f", data.source.components if data.source else [sp.S(f)])
    yield routine("g", data.neumann.components if data.neumann else [sp.S(g)], normal)
