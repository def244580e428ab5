"""Programs for a case's `command`: programs.py NAME INPUT OUTPUT."""

import json
import sys
from pathlib import Path

import numpy as np


def matrices(given):
    """Return the stiffness and the mass matrix of linear triangles, and those cells' areas."""
    points, cells = np.array(given["points"]), np.array(given["cells"])
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    areas = np.linalg.det(edges) / 2  # With a sign, so that a cell the wrong way round would show.
    slopes = np.linalg.inv(edges) @ [[-1, 1, 0], [-1, 0, 1]]
    weights = areas * given["cell_values"].get("k", 1)
    stiffness, mass = np.zeros((2, len(points), len(points)))
    pairs = cells[:, :, None], cells[:, None, :]
    np.add.at(stiffness, pairs, weights[:, None, None] * slopes.swapaxes(1, 2) @ slopes)
    np.add.at(mass, pairs, areas[:, None, None] * (1 + np.eye(3)) / 12)
    return stiffness, mass, areas


def facet_load(given, values, chosen):
    points, facets = np.array(given["points"]), np.array(given["facets"])[chosen]
    lengths = np.linalg.norm(points[facets[:, 1]] - points[facets[:, 0]], axis=1)
    parts = lengths[:, None] * np.array(values)[chosen] @ [[2, 1], [1, 2]] / 6
    return np.bincount(facets.ravel(), parts.ravel(), len(points))


def materials(given, output):
    """−div(k∇u) + u = f, with a flux on the boundary and a source on the interface."""
    (stiffness, mass, areas), on_facets = matrices(given), given["facet_values"]
    boundary = given["facet_groups"]["boundary"]
    inner = np.setdiff1d(range(len(given["facets"])), boundary)
    load = np.bincount(
        np.ravel(given["cells"]), np.repeat(areas * given["cell_values"]["f"], 3) / 3
    )
    load += facet_load(given, on_facets["g"], boundary) + facet_load(given, on_facets["j"], inner)
    u = np.linalg.solve(stiffness + mass, load)
    output.write_text(json.dumps({"u": u.tolist(), "total": (mass @ u).sum(), "newton_steps": 1}))


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    globals()[name](json.loads(Path(source).read_text()), Path(target))
