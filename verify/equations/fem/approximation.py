"""How well any solver could do: the exact solution, fitted by a polynomial on each cell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import basix
import numpy as np

from verify.base.arrays import Array
from verify.equations.fem.errors import Norm
from verify.equations.fem.problem import tagged_mesh
from verify.equations.fem.sampling import Rule, Sampler
from verify.equations.fem.trial import Trial
from verify.equations.model import Equations
from verify.equations.norms import over_time
from verify.evidence.records import BestApproximation
from verify.fem import compat
from verify.formulas.magnitudes import ZERO
from verify.formulas.system import Values
from verify.meshes.mesh import SIMPLICES

# The corners of a cell are sampled this share of the way to its middle. That is on the cell's own
# side of an interface, and within any layer that double precision could resolve.
INWARD = 1e-9
# The monomials of a higher degree lose too many digits.
HIGHEST_DEGREE = 7


def best_approximations(
    model: Equations, trial: Trial, divisions: Sequence[int], orders: Mapping[str, float | None]
) -> dict[str, BestApproximation]:
    """Fit the exact solution on each mesh, in each norm of the trial. Collective.

    A norm gets the degree that would give it its order. The end time stands for all times.
    """
    meshes = [tagged_mesh(model.domain, count).mesh for count in divisions]
    found = {}
    for comparison in trial.comparisons:
        for norm in comparison.norms:
            name = norm.name
            order = orders.get(str(name)) or 1
            degree = min(math.ceil(order) - 1, HIGHEST_DEGREE)
            errors = [_best_error(model, comparison.given, mesh, norm, degree) for mesh in meshes]
            found[str(name)] = best = BestApproximation(errors, order, name.entry, name.is_plain)
            for over_all_steps in (other for other in trial.history if other.at_the_end == name):
                found[str(over_all_steps)] = replace(best, result=over_time(name.entry))
    return found


def _best_error(model: Equations, given: Values, mesh: Any, norm: Norm, degree: int) -> float:
    """Return the error as a share of the exact value's norm, or 0 if it is rounding."""
    cell = compat.cell_name(mesh)
    rule = _rule(cell, degree)
    roots = np.sqrt(rule[1])
    basis, _ = np.linalg.qr(roots[:, None] * _monomials(rule[0], degree, cell in SIMPLICES))
    squares = np.zeros(2)
    for sample in Sampler(mesh, {}, {}, rule, model.system.axisymmetric):
        exact = model.system.values(norm.tensor.reshape(-1), sample.points, given)
        exact = np.where(np.isfinite(exact), exact, 0)
        misfit = exact - (exact * roots) @ basis @ basis.T / roots
        squares += np.sum(misfit**2 * sample.weights), np.sum(exact**2 * sample.weights)
    error, size = np.sqrt(mesh.comm.allreduce(squares))
    return float(error / size) if error > ZERO * size else 0.0


def _rule(cell: str, degree: int) -> Rule:
    """Return a quadrature with the corners added, where a layer may hide from its other points."""
    cell_type = getattr(basix.CellType, cell)
    points, weights = basix.make_quadrature(cell_type, 2 * degree + 4)
    corners = np.array(basix.geometry(cell_type))
    corners += INWARD * (corners.mean(axis=0) - corners)
    # Some rules have negative weights, and any positive ones give an equivalent norm.
    weights = np.append(np.abs(weights), np.full(len(corners), weights.mean()))
    return np.vstack([points, corners]), weights


def _monomials(points: Array, degree: int, is_simplex: bool) -> Array:
    """Return those of P or Q of this degree, by [point, monomial]."""
    powers = list(product(range(degree + 1), repeat=points.shape[1]))
    if is_simplex:
        powers = [each for each in powers if sum(each) <= degree]
    return np.prod((points - points.mean(axis=0))[:, None] ** np.array(powers), axis=-1)
