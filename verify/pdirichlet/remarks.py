"""Notes on what a p-Dirichlet study has found."""

from collections.abc import Iterator

from verify.case.study import Study
from verify.evidence.series import Levels
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE, QUANTITIES
from verify.results.result import PASS, Caveat, Check, Level


def left_out(levels: Levels) -> set[str]:
    """Return the identities that fail only because the solver makes its own discrete data."""
    own, names = levels.evidence("own_data"), {n for n, q in QUANTITIES.items() if q.identity}
    broken = {
        n for n in names if any(not row.get(n, 0) <= IDENTITY_TOLERANCE for row in levels.rows)
    }
    if own.get("load") and broken - {"dirichlet_defect"}:
        # The others say nothing of the equation, and alone they must not make a study green.
        return names if own["dirichlet"] else names - (broken & {"dirichlet_defect"})
    return broken & {"dirichlet_defect"} if own.get("dirichlet") else set()


def remarks(study: Study, levels: list[Level], checks: list[Check]) -> Iterator[str]:
    if not study.model.identities:
        yield Caveat("The exact identities are switched off.")
    elif omitted := left_out(Levels(levels)):
        line = "The identities are left out, as the solver integrates its own load."
        if len(omitted) == 1:
            line = "The Dirichlet identity is left out, as the solver sets its own boundary values."
        has_limit = any(check.name == "limit of u" for check in checks)
        yield Caveat(f"{line} The limit check stands in." if has_limit else line)
    methods = [level.get("linear_solver", "") for level in levels]
    if methods and "unused" in methods[-1]:
        yield Caveat(f"PETSc did not use all options: {methods[-1]}.")
    if any("fallback" in method for method in methods):
        yield Caveat("The iterative linear solver failed, and a direct one took over.")

    alarms = [check.name for check in checks if check.verdict != PASS]
    hold = [c.verdict == PASS for c in checks if c.name.startswith("identity")]
    if not hold or not all(hold):
        return
    if "order of e_F" in alarms:
        yield (
            "The identities hold, so the discrete problems are solved. If more levels do not help, "
            "look at the solution's regularity: order 1 needs F(∇u) in W^(1,2)."
        )
    elif all(expectation.on_each_mesh for expectation in study.expectations):
        yield Caveat(
            "With no solution and no [expect], the identities are checked, and no convergence."
        )
