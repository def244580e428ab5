"""Call a solver of the p-Dirichlet problem, and take its values as they are."""

import numpy as np
from dolfinx import fem

from verify.adapters.function import call_solver
from verify.base.arrays import Array
from verify.base.errors import StudyError
from verify.case.solvers import FunctionAddress
from verify.fem.parallel import shared_errors
from verify.pdirichlet.fem.problem import PDirichletProblem

BUILT_IN = "verify.pdirichlet.fem.solver:solve"


def solve_with(name: str, problem: PDirichletProblem) -> Array:
    """Return the values, ghosts included, of the function that `FILE:FUNCTION` returns.

    Collective. Afterwards `problem.asked` holds the discrete data that the solver has read.

    Raises:
        StudyError: The result is no finite Function of the size of `problem.space`.
    """
    if name != BUILT_IN:  # A user's solver might read these on some ranks only, and would hang.
        for made_collectively in ("load", "g", "ds", "rhs"):
            getattr(problem, made_collectively)
    expected = len(problem.initial.x.array)
    problem.asked.clear()
    result = call_solver(FunctionAddress.of(name), problem, trusted=name == BUILT_IN)
    with shared_errors():
        if not isinstance(result, fem.Function):
            raise StudyError(f"the solver returned {type(result).__name__}, not a DOLFINx Function")
        values = np.array(result.x.array, dtype=float)
        if len(values) != expected:
            raise StudyError(
                f"the solver returned {len(values)} values for {expected} unknowns. "
                f'The case has scheme = "{problem.scheme}": return a Function in that space, '
                "problem.space."
            )
        if not np.isfinite(values).all():
            raise StudyError("the solver returned NaN or infinite values")
    return values
