"""Try the hook into one library: hooks.py dolfinx|ffcx|ufl|petsc."""

import os
import sys
from pathlib import Path

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem
from ffcx.codegeneration import jit
from petsc4py import PETSc
from ufl.algorithms.estimate_degrees import SumDegreeEstimator
from ufl.algorithms.estimate_degrees import estimate_total_polynomial_degree as degree

from verify.fem import compat, hooks
from verify.fem.formcache import FormCache

x = ufl.SpatialCoordinate(mesh := dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 2, 2))


def libraries():
    return dict(compat.jit_defaults()), jit.get_cached_module, SumDegreeEstimator.variable


def compile_in(name):
    """Compile one form as a new worker would, and return the modules in that worker's folder."""
    forms = FormCache(Path(name).absolute())
    with hooks.installed(forms):
        assert np.isclose(fem.assemble_scalar(fem.form(x[0] * ufl.dx)), 0.5)
    forms.publish()
    return list(forms.private.glob("*.so"))


def try_dolfinx():
    assert len(compile_in("first")) == 1, "DOLFINx no longer compiles into the worker's folder"


def try_ffcx():
    """It follows a run of `try_dolfinx`, which has compiled the same form."""
    os.environ["CC"] = "false"
    assert len(compile_in("second")) == 1, "FFCx no longer finds a form of an earlier run"


def try_ufl():
    estimator = SumDegreeEstimator.variable
    with hooks.installed(FormCache(Path("forms").absolute())):
        assert degree(hooks.of_bounded_degree(x[0] ** 30)) == 30
        assert SumDegreeEstimator.variable is estimator, "it is wrapped with no need"
        assert degree(hooks.of_bounded_degree(x[0] ** 80)) == 12, "UFL no longer asks the hook"
        assert degree(ufl.variable(x[0] ** 80)) == 80, "the solver's own formulas have changed"


def try_petsc():
    before = hooks.jacobians_so_far()
    snes = PETSc.SNES().create(PETSc.COMM_SELF)
    u = PETSc.Vec().createSeq(1)

    def jacobian(_, u, matrix, preconditioner):
        preconditioner[0, 0] = 3 * u.array_r[0] ** 2 + 1
        preconditioner.assemble()

    snes.setFunction(lambda _, u, f: f.setArray(u.array_r**3 + u.array_r - 3), u.copy())
    snes.setJacobian(jacobian, PETSc.Mat().createDense(1, comm=PETSc.COMM_SELF).setUp())
    snes.solve(None, u)
    assert hooks.jacobians_so_far() - before == snes.its > 0, "PETSc no longer logs its Jacobians"


untouched = libraries()
globals()[f"try_{sys.argv[1]}"]()
assert libraries() == untouched, "a hook was not undone"
print("sound")
