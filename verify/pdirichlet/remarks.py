"""Notes on what a p-Dirichlet study has found."""

from collections.abc import Iterator, Sequence

from verify.base.notes import Caveat
from verify.case.study import Study
from verify.checks.verdicts import Check, Topic, alarms_among
from verify.evidence.series import Levels
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE, QUANTITIES

IDENTITIES = {name for name, quantity in QUANTITIES.items() if quantity.identity}


def left_out(levels: Levels) -> set[str]:
    """Return the identities that fail only because the solver makes its own discrete data."""
    own = levels.evidence.own_data
    if own is None:
        return set()
    broken = {name for name in IDENTITIES if not _holds(name, levels)}
    at_the_boundary = broken & {"dirichlet_defect"}
    if own.load and broken - at_the_boundary:
        # The others say nothing of the equation, and alone they must not make a study green.
        return IDENTITIES if own.dirichlet else IDENTITIES - at_the_boundary
    return at_the_boundary if own.dirichlet else set()


def _holds(identity: str, levels: Levels) -> bool:
    return all(level.numbers.get(identity, 0) <= IDENTITY_TOLERANCE for level in levels.rows)


def remarks(study: Study, levels: Levels, checks: Sequence[Check]) -> Iterator[str]:
    """Yield the notes on a study. It has no checks until it has ended."""
    if not study.model.identities:
        yield Caveat("The exact identities are switched off.")
    elif omitted := left_out(levels):
        line = "The identities are left out, as the solver integrates its own load."
        if len(omitted) == 1:
            line = "The Dirichlet identity is left out, as the solver sets its own boundary values."
        has_limit = any(check.topic is Topic.LIMIT for check in checks)
        yield Caveat(f"{line} The limit check stands in." if has_limit else line)

    methods = [level.effort.linear_solver for level in levels.rows]
    if methods and methods[-1] and methods[-1].unused:
        yield Caveat(f"PETSc did not use all options: {methods[-1]}.")
    if any(method and method.is_fallback for method in methods):
        yield Caveat("The iterative linear solver failed, and a direct one took over.")

    identities = [check for check in checks if check.topic is Topic.IDENTITY]
    if not identities or alarms_among(identities):
        return
    if any(c.topic is Topic.ORDER and c.quantity == "e_F" for c in alarms_among(checks)):
        yield (
            "The identities hold, so the discrete problems are solved. If more levels do not help, "
            "look at the solution's regularity: order 1 needs F(∇u) in W^(1,2)."
        )
    elif all(expectation.topic is Topic.IDENTITY for expectation in study.expectations):
        yield Caveat(
            "With no solution and no [expect], the identities are checked, and no convergence."
        )
