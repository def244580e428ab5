"""Say where a failed identity points."""

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.fem.parallel import COMM, largest, total
from verify.pdirichlet.boundary import DIRICHLET, NEUMANN
from verify.pdirichlet.fem.judge.identities import Identities
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.law import Law
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE

# A pattern accounts for the residual if it leaves less than this share of its norm.
LEFT_OVER = 0.05
# An unknown counts as wrong if its defect is above this share of the largest.
WRONG = 1e-3
# Up to so many cells, or as many unknowns as they have, are "a few".
FEW_CELLS = 4
# The Gauss–Newton steps that fit a parameter.
FIT_STEPS = 6


def diagnose(identities: Identities) -> str:
    """Return the likeliest cause, as a sentence that is the same on all ranks. It is collective.

    It looks at the ghost values and the Dirichlet values, and then at the residual's place, its
    pattern and its size. The first that has something to say gives the answer.
    """
    s = identities.solution
    stale = np.abs(s.values - s.space.dofs.spread(s.values[: s.space.dofs.owned]))
    if largest(stale) > IDENTITY_TOLERANCE * identities.height:
        return (
            "Ghost values differ from their owners' on rank interfaces. "
            "Is a ghost update (x.scatter_forward) missing?"
        )
    count = _count(s, identities.boundary_gap > IDENTITY_TOLERANCE)
    if count:
        return (
            f"On the Dirichlet boundary, {count} of {_count(s, s.space.fixed)} unknowns are not "
            f"the boundary data; the worst is at {_worst(s, identities.boundary_gap)}."
        )
    if largest(identities.unexplained) == 0:
        return "The residual is only rounding, so the numbers may be beyond double precision."
    return _by_place(s, identities.unexplained) or _by_pattern(s) or _by_size(identities)


def _by_place(s: Solution, defect: Array) -> str:
    """Name the part of the mesh that holds all wrong unknowns, or return "" if none does."""
    bad = defect > WRONG * largest(defect)
    dofs = s.space.dofs
    kinds = s.mesh.kinds
    if 2 * _count(s, bad) > s.space.free_count:
        return ""
    on_neumann = kinds == NEUMANN
    if s.space.scheme != "cr":
        on_neumann = (1 - np.eye(len(kinds))) @ on_neumann  # Corner i lies on every facet but i.
    worst = _worst(s, defect)
    if not _count(s, bad & ~dofs.any(on_neumann)):
        return f"The residual sits on the Neumann part, most at {worst}. Check g and its sign."
    # The cells that have free unknowns, all of which are wrong.
    whole = (bad | s.space.fixed)[dofs.of_cells].all(axis=0) & bad[dofs.of_cells].any(axis=0)
    if _count(s, bad) <= FEW_CELLS * len(kinds) and 0 < total(whole) <= FEW_CELLS:
        centroids = np.hstack(COMM.allgather(s.mesh.cells.centroid[:, whole]))
        places = ", ".join(sorted(map(format_vector, centroids.T)))
        return f"The residual sits in a few cells, with centroids at {places}."
    if not _count(s, bad & ~dofs.on_interface):
        return (
            f"The residual sits on rank interfaces, most at {worst}. "
            "Are ghost contributions added to their owners?"
        )
    has_fixed_corner = s.mesh.p1.fixed[s.mesh.p1.dofs.of_cells].any(axis=0)
    at_dirichlet = has_fixed_corner | (kinds == DIRICHLET).any(axis=0)
    if not _count(s, bad & ~dofs.any(at_dirichlet)):
        return f"The residual sits next to the Dirichlet boundary, most at {worst}."
    if _count(s, bad) <= FEW_CELLS * len(kinds):
        return f"The residual sits in a few cells, most at {worst}."
    return ""


def _by_pattern(s: Solution) -> str:
    """Fit the residual by what a wrong load or a wrong parameter would leave.

    Describe the best fit, or return "" if even that leaves too much.
    """
    mass = s.space.dofs.sum(s.mesh.cells.volume / len(s.mesh.kinds))
    fits = []  # What each fit leaves of the residual, and its part of the sentence.
    for pattern, start, sentence in [
        (s.load.rhs, 1, " in proportion to the load, as if that were multiplied by {:.6g}"),
        (mass, 0, " in proportion to the cells' size, as if f were shifted by {:.3g}"),
    ]:
        amount = _share(s, s.residual, pattern)
        # Digits beyond the fit's accuracy would only distract.
        fitted = start + float(f"{amount:.2g}")
        fits.append((s.residual - amount * pattern, sentence.format(fitted)))
    for name, value in s.data.law.parameters.items():
        left, fitted = _fit_parameter(s, name)
        fitted = value + float(f"{fitted - value:.2g}")
        fits.append((left, f", as if {name} were {fitted:.4g} in the law, not {value:g}"))
    size, sentence = min((np.nan_to_num(_dot(s, r, r), nan=np.inf), text) for r, text in fits)
    explained = size < LEFT_OVER**2 * _dot(s, s.residual, s.residual)
    return f"The residual is everywhere{sentence}." if explained else ""


def _fit_parameter(s: Solution, name: str) -> tuple[Array, float]:
    """Return the least residual that another value leaves, and that value, by Gauss–Newton."""
    law = s.data.law

    def residual(value: float) -> Array:
        other = Law(law.formula, law.dimension, {**law.parameters, name: value})
        return s.residual + s.tested(other(s.gradient) - s.flux)

    value = law.parameters[name]
    change = 1e-4 * (abs(value) or 1)  # For a forward difference.
    for _ in range(FIT_STEPS):
        left = residual(value)
        derivative = (residual(value + change) - left) / change
        value -= _share(s, left, derivative)
    return residual(value), value


def _share(s: Solution, residual: Array, pattern: Array) -> float:
    """Return the multiple of the pattern that is nearest to the residual."""
    length = _dot(s, pattern, pattern)
    return _dot(s, pattern, residual) / length if length else 0.0


def _dot(s: Solution, a: Array, b: Array) -> float:
    """Return the dot product over the free unknowns of all ranks."""
    return total((a * b * ~s.space.fixed)[: s.space.dofs.owned])


def _by_size(identities: Identities) -> str:
    worst = _worst(identities.solution, identities.unexplained)
    size = largest(identities.unexplained)
    if size < 1e-3:
        cause = (
            f"On the finest mesh it is {size:.0e}, as after stopping Newton early, working in low "
            "precision, or making a load from other formulas than problem.data's"
        )
    else:
        cause = "Check the law and the load, and that Newton converged"
    return f"The residual is spread over the domain, most at {worst}. {cause}."


def _count(s: Solution, chosen: Array) -> int:
    return round(total(chosen[: s.space.dofs.owned]))


def _worst(s: Solution, defect: Array) -> str:
    """Write the place of the largest defect. Near ties go by position, whatever the ranks."""
    points = s.space.points[:, defect >= largest(defect) * (1 - 1e-6)]
    first = min(map(tuple, points.T), default=(np.inf,))
    return format_vector(np.array(min(COMM.allgather(first))))
