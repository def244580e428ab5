"""A solver that shares nothing with DOLFINx.

In a case:  command = "{python} skfem_solver.py {input} {output}"
"""

import json
import sys
from pathlib import Path

import numpy as np
import skfem
from skfem.helpers import dot, grad

problem = json.loads(Path(sys.argv[1]).read_text())
p, delta = problem["parameters"]["p"], problem["parameters"]["delta"]
points, cells = (np.ascontiguousarray(np.transpose(problem[key])) for key in ("points", "cells"))
Mesh, CR, P1 = {
    2: (skfem.MeshTri, skfem.ElementTriCR, skfem.ElementTriP1),
    3: (skfem.MeshTet, skfem.ElementTetCR, skfem.ElementTetP1),
}[len(points)]
mesh = Mesh(points, cells)
basis = skfem.Basis(mesh, CR() if problem["scheme"] == "cr" else P1(), intorder=1)

# Unknown k of the problem is unknown own[k] of scikit-fem.
own = np.arange(basis.N)
if problem["scheme"] == "cr":
    index = {frozenset(facet): i for i, facet in enumerate(mesh.facets.T.tolist())}
    own = np.array([index[frozenset(facet)] for facet in problem["facets"]])
u, rhs, fixed = basis.zeros(), basis.zeros(), own[problem["dirichlet"]]
u[fixed], rhs[own] = problem["dirichlet_values"], problem["rhs"]


@skfem.LinearForm
def flux(v, w):
    a = grad(w.u)
    return (delta + np.sqrt(dot(a, a) + 1e-20)) ** (p - 2) * dot(a, grad(v))


@skfem.BilinearForm
def tangent(du, v, w):
    a = grad(w.u)
    t = np.sqrt(dot(a, a) + 1e-20)
    along = (p - 2) * dot(a, grad(du)) * dot(a, grad(v)) / (t * (delta + t))
    return (delta + t) ** (p - 2) * (dot(grad(du), grad(v)) + along)


def residual(u):
    r = flux.assemble(basis, u=u) - rhs
    r[fixed] = 0
    return r


r, steps = residual(u), 0
while np.linalg.norm(r) > 1e-10 * (1 + np.linalg.norm(rhs)):
    if (steps := steps + 1) > 100:
        sys.exit("Newton did not converge")
    step = skfem.solve(*skfem.condense(tangent.assemble(basis, u=u), r, D=fixed))
    # Halve the step until the energy's slope along it has shrunk.
    slope = r @ step
    while (r := residual(u - step)) @ step < -0.5 * slope:
        step, slope = step / 2, slope / 2
    u -= step
np.savetxt(sys.argv[2], u[own], header=f"newton_steps = {steps}")
