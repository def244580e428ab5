"""What the errors and checks of a study with equations mean, for a reader of the report."""

import re
from collections.abc import Collection

from verify.equations.norms import ErrorName, InSpace, InTime
from verify.evidence.quantities import Definition
from verify.formulas.system import System

RETURNED = Definition("a number that the solver returns")

CHECKS = {
    "answers to the {}": Definition(
        "a coarse mesh is solved again with other data, and the result must move with them. So "
        "it is no copy of the exact solution"
    ),
    "order in time of {}": Definition(
        "on one mesh, the change from halving the step falls at the expected order q. The error "
        "in space drops out of it",
        r"\|u_{\Delta t} - u_{\Delta t / 2}\| \approx C \Delta t^q",
    ),
    "times of the {}": Definition(
        "the last step ends at the end time, with the boundary values of that time"
    ),
}

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi"
    "|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
#: For each norm in space: what is measured, and the operator in LaTeX.
_OPERATORS = {
    InSpace.L2: ("{}", ""),
    InSpace.H1: ("the gradient of {}, taken cell by cell", r"\nabla_h"),
    InSpace.DIV: ("the divergence of {}", r"\mathrm{div}\,"),
    InSpace.CURL: ("the curl of {}", r"\mathrm{curl}\,"),
}


def define_error(error: ErrorName, system: System, up_to_constant: Collection[str]) -> Definition:
    """Define a name such as L2_u, LinfH1_u or error_drag, for the report."""
    name = error.entry
    letter = _letter(name)
    gap = f"{letter} - {letter}_h" if letter else "w - w_h"
    if error.is_norm:
        meaning, formula, symbol = _norm(error, gap, bool(system.end_time))
        if name not in system.fields:
            meaning += ". Unless it is returned, it is formed from the computed fields"
        if name in up_to_constant:
            meaning += ". The mean of the error is removed first"
        if system.axisymmetric:
            meaning += ". dx is weighted by the radius"
    else:
        meaning = f"the error of the number {name}"
        formula = ""
        symbol = f"|{gap}|"
    # A name that TeX cannot set has no symbol, so plots and tables show it as it was typed.
    if not letter:
        return Definition(f"{meaning}. Here w is {name}", formula or symbol)
    return Definition(meaning, formula, symbol)


def _norm(error: ErrorName, gap: str, runs_in_time: bool) -> tuple[str, str, str]:
    """Return the meaning, the formula and the symbol."""
    subject, operator = _OPERATORS[error.in_space]
    meaning = f"the L² error of {subject.format(error.entry)}"
    measured = f"{operator}({gap})" if operator else gap
    square = rf"\int_\Omega |{measured}|^2 \, dx"
    match error.in_time:
        case InTime.L2:
            return (
                f"{meaning}, summed over the steps n",
                rf"\Big(\sum_n \Delta t {square} \, \Big|_{{t_n}}\Big)^{{1/2}}",
                rf"\|{measured}\|_{{L^2(L^2)}}",
            )
        case InTime.LINF:
            return (
                f"{meaning}, at the step n where it is largest",
                rf"\max_n \Big({square} \, \Big|_{{t_n}}\Big)^{{1/2}}",
                rf"\|{measured}\|_{{L^\infty(L^2)}}",
            )
    if runs_in_time:
        meaning += ", at the end time"
    return meaning, rf"\Big({square}\Big)^{{1/2}}", rf"\|{measured}\|_{{L^2}}"


def _letter(name: str) -> str:
    """Set a user's name with only what LaTeX, MathJax and matplotlib all know, or not at all."""
    if _GREEK.fullmatch(name):
        return rf"{{\{name}}}"
    if not re.fullmatch("[A-Za-z0-9_]+", name):
        return ""
    return name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"
