"""Refuse a solution that is not finite, or whose f would hide a Dirac term."""

from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp

from verify.base.arrays import Array, format_vector, norm
from verify.base.errors import InputError
from verify.formulas.fields import COORDINATES, Field
from verify.formulas.functions import absolute, angle, choose, maximum, signum
from verify.formulas.graph import nodes

# Two distances from a suspicious place, as shares of a probe's length. A jump is the same at both,
# a pole is larger at the nearer, and anything like |x|^0.02 or smoother is smaller there.
FAR, NEAR = 1e-5, 1e-10
SHRINKS = 0.8


def require_finite(field: Field, points: Array, inward: Array) -> None:
    """Check points of the closed domain. `inward` leads from each to the middle of its cell."""
    bad = ~np.isfinite(field.raw(points)[0])
    points, inward = points[:, bad], inward[:, bad]
    far, near, nearest = (field.raw(points + step * inward)[0] for step in (1e-4, 1e-8, 1e-12))
    with np.errstate(invalid="ignore"):
        has_limit = np.abs(nearest - near) <= 0.5 * np.abs(near - far) + 1e-12 * np.abs(near)
    _refuse(~(has_limit & np.isfinite(nearest)), points, "is not finite")


def require_no_pole(field: Field, starts: Array, ends: Array) -> None:
    """Check the segments from `starts` to `ends` for places where the field is unbounded."""
    for points, step in _crossings(field, starts, ends):
        far, near = (np.abs(field.raw(points + share * step)[0]) for share in (FAR, NEAR))
        typical = np.median(np.abs(field(starts)))
        _refuse(~(near <= 1.5 * far + 1e-3 * typical), points, "is not finite")


def require_smooth(field: Field, starts: Array, ends: Array) -> None:
    """Check segments inside the domain for a jump of the field or of its gradient."""
    for points, step in _crossings(field, starts, ends):
        for part, fault in (field, "has a jump"), (field.gradient, "has a kink"):
            far, near = (
                norm(part(points + s * step) - part(points - s * step)) for s in (FAR, NEAR)
            )
            visible = near > 1e-7 * np.median(norm(part(starts))) + 1e-90
            advice = ", so f would hide a Dirac term. Smooth it, or keep that place off the domain"
            _refuse(visible & (near > SHRINKS * far), points, fault, advice)


def _refuse(bad: Array, points: Array, fault: str, advice: str = "") -> None:
    if bad.any():
        place = format_vector(points[:, bad][:, 0].round(9))
        raise InputError(f"the function {fault} at {place}{advice}.")


def _crossings(field: Field, starts: Array, ends: Array) -> Iterator[tuple[Array, Array]]:
    for switch in switches(field):
        yield sign_changes(lambda x, switch=switch: switch.raw(x)[0], starts, ends)


def sign_changes(switch: Callable[..., Array], starts: Array, ends: Array) -> tuple[Array, Array]:
    """Return the points at which a function changes its sign on a segment, and those segments."""
    crossed = switch(starts) * switch(ends) < 0
    low, high = starts[:, crossed], ends[:, crossed]
    sign = np.sign(switch(low))
    for _ in range(50 if crossed.any() else 0):
        middle = (low + high) / 2
        before = np.sign(switch(middle)) == sign
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return low, (ends - starts)[:, crossed]


def switches(field: Field) -> list[Field]:
    """Return the functions on whose zeros a field may fail to be smooth."""
    found = {switch for node in nodes(field.components) for switch in switch_of(node)}
    varying = sorted((s for s in found if s.has(*COORDINATES)), key=sp.default_sort_key)
    return [Field([switch], field.dimension, field.parameters) for switch in varying]


def switch_of(node: sp.Expr) -> Iterator[sp.Expr]:
    """Yield the expressions on whose zeros this operation may fail to be smooth."""
    if isinstance(node, absolute | signum | angle | choose | sp.atan2 | sp.log):
        yield node.args[0]
    elif isinstance(node, maximum):
        yield node.args[0] - node.args[1]
    elif isinstance(node, sp.tan):
        yield sp.cos(node.args[0])
    elif isinstance(node, sp.acos | sp.asin):
        yield from (sp.sin(t.args[0]) * sp.cos(t.args[0]) for t in node.atoms(sp.sin, sp.cos))
    elif isinstance(node, sp.Pow) and not (node.exp.is_Integer and node.exp > 0):
        yield node.base
