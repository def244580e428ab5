"""Run by pdirichlet/test_measurements.py: the judge's numbers, against UFL's integrals of them."""

from mpi4py import MPI  # noqa: F401

import numpy as np
import ufl
from dolfinx import fem

from verify.case.loading import find_cases
from verify.fem import compat
from verify.kinds import load_cases
from verify.pdirichlet.fem.judge.measurement import measure
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.load import discretise
from verify.pdirichlet.fem.mesh.mesh import distribute
from verify.pdirichlet.fem.problem import PDirichletProblem
from verify.pdirichlet.fem.solver import solve

(study,) = load_cases(find_cases(["case.toml"]))
mesh, data, p = distribute(study.model.first, study.model.kinds), study.model.data(), 3
load = discretise(data, mesh, mesh.cr, by_flux=True)
problem = PDirichletProblem(mesh, mesh.cr, data, load, None, {})
u_h = solve(problem)
solution = Solution(mesh, mesh.cr, data, load, u_h.x.array.copy())
level, _ = measure(solution, study.model, None)

x = ufl.SpatialCoordinate(mesh.dolfinx)
v = fem.Function(mesh.p1.dolfinx)
v.x.array[:] = solution.averaged
centroid = fem.Function(compat.function_space(mesh.dolfinx, "DG", 0, 2))
centroid.interpolate(lambda y: y[:2])


def power(a, exponent):
    return ufl.sqrt(ufl.dot(a, a)) ** exponent * a


def phi(a, q=p):
    return ufl.sqrt(ufl.dot(a, a)) ** q / q


a, a_h, b = ufl.grad(ufl.exp(x[0] / 2) * ufl.cos(1.5 * x[1]) + x[0]), ufl.grad(u_h), ufl.grad(v)
mean = power(a_h, 1)
marini = mean - problem.load / 2 * (x - centroid)
# Interpolation into DOLFINx's Raviart–Thomas space changes a field that does not belong to it.
z_h = fem.Function(compat.function_space(mesh.dolfinx, "RT", 1))
points = z_h.function_space.element.interpolation_points
z_h.interpolate(fem.Expression(marini, points() if callable(points) else points))
integrands = {
    "e_F": (power(a_h, 0.5) - power(a, 0.5)) ** 2,
    "e_Fstar": (power(z_h, -0.25) - power(power(a, 1), -0.25)) ** 2,
    "rho2": (power(b, 0.5) - power(a, 0.5)) ** 2,
    "eta2_A": phi(b) - ufl.dot(mean, b - a_h) - phi(a_h),
    "eta2_B": phi(z_h, 1.5) - phi(mean, 1.5),
    "energy": phi(a_h) - problem.load * u_h,
}
chosen = fem.Constant(mesh.dolfinx, np.zeros(len(integrands)))
form = fem.form(ufl.dot(chosen, ufl.as_vector(list(integrands.values()))) * ufl.dx(degree=6))
for name, chosen.value in zip(integrands, np.eye(len(integrands)), strict=True):
    ours = level.numbers[name] ** 2 if name.startswith("e_") else level.numbers[name]
    # The two differ by the solver's residual.
    np.testing.assert_allclose(ours, fem.assemble_scalar(form), rtol=1e-6, err_msg=name)
print("sound")
