"""The error of u_h itself, from which the limit check and the picture of a failure come."""

from typing import Any

import numpy as np

from verify.base.arrays import Array, blocks
from verify.evidence.moments import moments
from verify.evidence.records import Evidence, Moments
from verify.evidence.scales import ends, offset, rounding, span
from verify.fem.parallel import COMM, total
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.quadrature import gauss


def error_moments(solution: Solution, bounds: Array) -> Evidence:
    """Return the moments of u_h − u on a bounding box, and the norm of u. Collective."""
    cells = solution.mesh.cells
    at_corners = solution.at_corners
    rule = gauss(cells.dimension)
    sums: Any = 0
    parts = []
    for block in blocks(len(cells), len(rule.weights)):
        points = rule.on(cells.corners[..., block])
        exact = solution.data.u(points)
        weights = np.outer(rule.weights, cells.volume[block])
        signed = moments((rule.on(at_corners[:, block]) - exact) * weights, points, bounds)
        sums += np.append(signed, np.sum(weights * exact**2))
        parts.append(ends(exact))
    *signed, square = COMM.allreduce(sums)
    size = float(square) ** 0.5
    root = total(cells.volume) ** 0.5
    noise = rounding(solution.mesh.cell_count, cells.dimension)
    return Evidence(
        moments={"u": Moments([float(moment / root) for moment in signed], size or 1.0)},
        offsets={"u": offset(size, span(COMM, parts) * root, noise)},
    )


def mean_square_errors(solution: Solution) -> Array:
    """Return the mean of (u_h − u)² on each of this rank's cells."""
    cells = solution.mesh.cells
    rule = gauss(cells.dimension)

    def square(points: Array, at_corners: Array) -> Array:
        return rule.mean((rule.on(at_corners) - solution.data.u(points)[0]) ** 2)

    return cells.blockwise(rule, square, solution.at_corners)
