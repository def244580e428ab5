"""The error of u_h itself, from which the limit check and the picture of a failure come."""

from typing import Any

import numpy as np

from verify.base.arrays import Array, blocks
from verify.evidence.moments import moments
from verify.evidence.scales import ends, offset, rounding, span
from verify.fem.parallel import COMM, total
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.quadrature import gauss


def error_moments(solution: Solution, bounds: Array) -> dict[str, Any]:
    """Return the moments of u_h − u and the norm of u, as the evidence of a level."""
    cells, at_corners = solution.mesh.cells, solution.at_corners
    rule = gauss(cells.dimension)
    sums: Any = 0
    parts = []
    for block in blocks(len(cells), len(rule.weights)):
        points = rule.on(cells.corners[..., block])
        exact, weights = solution.data.u(points), np.outer(rule.weights, cells.volume[block])
        signed = moments((rule.on(at_corners[:, block]) - exact) * weights, points, bounds)
        sums += np.append(signed, np.sum(weights * exact**2))
        parts.append(ends(exact))
    *signed, square = COMM.allreduce(sums)
    size, root = float(square) ** 0.5, total(cells.volume) ** 0.5
    noise = rounding(solution.mesh.cell_count, cells.dimension)
    return {
        "moments": {"u": [float(moment / root) for moment in signed]},
        "moment_scales": {"u": size or 1.0},
        "offsets": {"u": offset(size, span(COMM, parts) * root, noise)},
    }


def mean_square_errors(solution: Solution) -> Array:
    cells, rule = solution.mesh.cells, gauss(solution.mesh.dimension)

    def square(points: Array, at_corners: Array) -> Array:
        return rule.mean((rule.on(at_corners) - solution.data.u(points)[0]) ** 2)

    return cells.blockwise(rule, square, solution.at_corners)
