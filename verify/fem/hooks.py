"""All that verify changes in DOLFINx, FFCx, UFL and PETSc. docs/solvers.md lists it for users.

Each hook rests on a part of its library that a new version may change.
tests/fem/test_hooks.py tells when one has.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import ufl
from ffcx.codegeneration import jit
from petsc4py import PETSc
from ufl.algorithms.estimate_degrees import SumDegreeEstimator, estimate_total_polynomial_degree

from verify.fem import compat
from verify.fem.formcache import FormCache

# Above the first degree, a cell in 3D has over 4,000 points. Such a formula counts as the second.
EXCESSIVE, SUFFICIENT = 30, 12

_undo = ExitStack()
#: The labels of the formulas whose degree is bounded.
_bounded: set[int] = set()


@contextmanager
def installed(forms: FormCache) -> Iterator[None]:
    """Have the hooks in place for one study, and put the libraries back as they were after it."""
    with _undo:
        _compile_into(forms.private)
        _fetch_compiled_forms(forms)
        yield


def _compile_into(folder: Path) -> None:
    """DOLFINx: the default of the option `cache_dir`."""
    defaults = compat.jit_defaults()
    before = defaults["cache_dir"]
    _undo.callback(defaults.update, cache_dir=before)
    _, description = before
    defaults["cache_dir"] = folder, description


def _fetch_compiled_forms(forms: FormCache) -> None:
    """FFCx: before it looks for a compiled form, one from an earlier run is copied in."""
    look_up = jit.get_cached_module

    def fetch_and_look_up(name: str, objects: Any, folder: Any, *more: Any) -> Any:
        if Path(folder) == forms.private:
            forms.fetch(name)
        return look_up(name, objects, folder, *more)

    _replace(jit, "get_cached_module", fetch_and_look_up)


def of_bounded_degree(formula: Any) -> Any:
    """UFL: return the same scalar, marked so that an excessive degree counts as a sufficient one.

    UFL adds degrees up through products and quotients. For the source term of hyperelasticity it
    arrives near 80, so that a plain `dx` would take 60,000 points in each tetrahedron. Its
    estimator is wrapped only once such a formula turns up, and no other estimate changes.
    """
    if estimate_total_polynomial_degree(ufl.as_ufl(formula)) <= EXCESSIVE:
        return formula
    if not _bounded:
        _bound_marked_degrees()
    marked = ufl.variable(formula)
    _bounded.add(marked.label().count())
    return marked


def _bound_marked_degrees() -> None:
    estimate = SumDegreeEstimator.variable

    def bounded_estimate(estimator: Any, variable: Any, *operands: Any) -> Any:
        if variable.label().count() in _bounded:
            return SUFFICIENT
        return estimate(estimator, variable, *operands)

    _replace(SumDegreeEstimator, "variable", bounded_estimate)
    _undo.callback(_bounded.clear)


def jacobians_so_far() -> int:
    """PETSc: return how many Jacobians its SNES has asked for on this rank, by PETSc's own log."""
    _start_log()
    return int(PETSc.Log.Event("SNESJacobianEval").getPerfInfo()["count"])


@cache
def _start_log() -> None:
    """It prints nothing, and PETSc has no call that ends it."""
    PETSc.Log.begin()
    PETSc.SNES().create(PETSc.COMM_SELF).destroy()  # Registers the event.


def _replace(owner: object, name: str, wrapper: object) -> None:
    _undo.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, wrapper)
