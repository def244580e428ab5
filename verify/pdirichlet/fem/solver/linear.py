"""The linear solves of Newton's method: Krylov with multigrid, or direct."""

from typing import Any

from petsc4py import PETSc

from verify.base.errors import StudyError
from verify.evidence.level import LinearMethod
from verify.fem import compat
from verify.pdirichlet.fem.problem import PDirichletProblem
from verify.pdirichlet.petsc import PetscOptions

# Below this many unknowns a factorisation is as quick as setting up multigrid.
SMALL = 3000
# Multigrid needs about 5 iterations. A system that needs this many is solved directly.
STUBBORN = 100
PREFIX = "verify_"


class LinearSolver:
    """Solves with one matrix as its entries change, and keeps the structure of its products.

    Once an iterative solve has failed, it and all later ones are direct. Making one, `solve` and
    `close` are collective.
    """

    def __init__(self, matrix: Any, problem: PDirichletProblem) -> None:
        wants_multigrid = matrix.getSize()[0] > SMALL or problem.petsc_options
        chain = problem.prolongations if wants_multigrid else ()
        defaults = _multigrid(problem.law.has_potential) if chain else _direct()
        self.first_choice = _Method(matrix, defaults | problem.petsc_options, chain)
        self.given = set(problem.petsc_options)
        self.fallback = _Method(matrix, _direct())
        self.method = self.first_choice
        #: The Krylov iterations of all solves so far.
        self.iterations = 0

    def solve(self, rhs: Any, solution: Any, tolerance: float, rebuild: bool) -> None:
        """Reduce the residual by the factor `tolerance`. `rebuild` renews the multigrid hierarchy.

        Raises:
            StudyError: PETSc refuses its options, or a direct solve fails.
        """
        reason = self.method.solve(rhs, solution, tolerance, rebuild)
        if not self.method.is_direct:
            self.iterations += self.method.ksp.getIterationNumber()
            if reason < 0:
                self.method = self.fallback
                reason = self.method.solve(rhs, solution, tolerance, rebuild)
        if reason < 0:
            raise StudyError(f"a linear solve failed, with PETSc's KSPConvergedReason {reason}")

    @property
    def description(self) -> LinearMethod:
        """The method in use, and those of the case's options that PETSc has not read."""
        method = self.method
        if method is self.fallback:
            return LinearMethod("direct", is_fallback=True)
        options = method.options
        name = "direct" if method.is_direct else f"{options['ksp_type']}+{options['pc_type']}"
        unused = sorted(self.given - method.used) if method.configured else []
        return LinearMethod(name, tuple(unused))

    def close(self) -> None:
        self.first_choice.ksp.destroy()
        self.fallback.ksp.destroy()


class _Method:
    """A KSP whose options are in PETSc's global database only while it works."""

    def __init__(self, matrix: Any, options: PetscOptions, chain: tuple[Any, ...] = ()) -> None:
        self.options = options
        self.configured = False
        self.used = {"ksp_rtol"}
        self.is_direct = options["pc_type"] in ("lu", "cholesky", "redundant")
        self.ksp = PETSc.KSP().create(matrix.comm)
        self.ksp.setOptionsPrefix(PREFIX)
        self.ksp.setOperators(matrix)
        if chain:
            pc = self.ksp.getPC()
            pc.setType("mg")
            pc.setMGLevels(len(chain) + 1)
            for level, prolongation in enumerate(chain, start=1):
                pc.setMGInterpolation(level, prolongation)

    def solve(self, rhs: Any, solution: Any, tolerance: float, rebuild: bool) -> int:
        """Return PETSc's KSPConvergedReason, which is negative after a failure."""
        database = PETSc.Options(PREFIX)
        for name, value in self.options.items():
            database[name] = value
        try:
            if not self.configured:
                self.ksp.setFromOptions()
                self.configured = True
            self.ksp.setTolerances(rtol=float(self.options.get("ksp_rtol") or tolerance))
            self.ksp.getPC().setReusePreconditioner(not (rebuild or self.is_direct))
            self.ksp.solve(rhs, solution)
        except PETSc.Error as error:
            if self.configured:
                raise
            raise StudyError(f"PETSc refused its options: {str(error).splitlines()[-1]}") from None
        finally:
            for name in self.options:
                if compat.option_was_used(database, name):
                    self.used.add(name)
                del database[name]
        return int(self.ksp.getConvergedReason())


def _direct(prefix: str = "") -> PetscOptions:
    """Return the options for LU: by MUMPS, or else by PETSc on a whole copy for each rank."""
    options: PetscOptions = {"ksp_type": "preonly", "pc_type": "lu"}
    if PETSc.Sys.hasExternalPackage("mumps"):
        # ICNTL(14) is the workspace that MUMPS adds to its estimate, in percent.
        options |= {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": 100}
    elif PETSc.COMM_WORLD.size > 1:
        options["pc_type"] = "redundant"
    return {prefix + name: value for name, value in options.items()}


def _multigrid(symmetric: bool) -> PetscOptions:
    """Return the options for CG or GMRES, with Galerkin multigrid that smooths by one SOR step."""
    return _direct("mg_coarse_") | {
        "ksp_type": "cg" if symmetric else "gmres",
        "ksp_norm_type": "unpreconditioned",
        "ksp_max_it": STUBBORN,
        "ksp_atol": 0,
        "pc_type": "mg",
        "pc_mg_galerkin": "both",
        "mg_levels_ksp_type": "richardson",
        "mg_levels_ksp_max_it": 1,
        "mg_levels_pc_type": "sor",
    }
