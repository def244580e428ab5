"""Keep UFL's estimate of a formula's degree within reason.

UFL adds degrees up through products and quotients. For the source term of hyperelasticity it
arrives near 80, so that a plain `dx` would take 60,000 points in each tetrahedron.
"""

from typing import Any

import ufl
from ufl.algorithms.estimate_degrees import SumDegreeEstimator, estimate_total_polynomial_degree

# Above the first degree, a cell in 3D has over 4,000 points. Such a formula counts as the second.
EXCESSIVE, SUFFICIENT = 30, 12

_labels: set[int] = set()


def of_bounded_degree(formula: Any) -> Any:
    """Return the same scalar, marked if its degree is excessive. No other estimate changes."""
    if estimate_total_polynomial_degree(ufl.as_ufl(formula)) <= EXCESSIVE:
        return formula
    marked = ufl.variable(formula)
    _labels.add(marked.label().count())
    SumDegreeEstimator.variable = _degree_of_variable  # type: ignore[method-assign, assignment]
    return marked


def _degree_of_variable(estimator: Any, variable: Any, degree: Any, label: Any) -> Any:
    return SUFFICIENT if variable.label().count() in _labels else degree
