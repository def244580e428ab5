"""The kinds of case. This is the one place that knows them all."""

from collections.abc import Sequence
from pathlib import Path

from verify.case.loading import load_files
from verify.case.study import Study
from verify.equations.kind import EQUATIONS
from verify.pdirichlet.kind import P_DIRICHLET

KINDS = EQUATIONS, P_DIRICHLET


def load_cases(
    files: Sequence[Path], overrides: Sequence[str] = (), solving: bool = True
) -> list[Study]:
    """Read case files, and return the studies of all of them in order.

    Args:
        overrides: KEY=VALUE, as --set takes them. They apply to every file.
        solving: Whether a case's solver must exist already.

    Raises:
        InputError: A case, its baseline or an override cannot be used.
    """
    return load_files(files, KINDS, overrides, solving)
