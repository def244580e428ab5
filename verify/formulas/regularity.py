"""Refuse a solution that is not finite, or whose f would hide a Dirac term."""

from collections.abc import Iterator

import numpy as np

from verify.base.arrays import Array, format_vector, norm
from verify.base.errors import InputError
from verify.formulas.fields import Field
from verify.formulas.smoothness import FAR, NEAR, ROUNDING, is_jump, sign_changes

#: A limit is sought at these shares of the way from a point to the middle of its cell.
APPROACH = 1e-4, 1e-8, 1e-12
#: Values have a limit if their second change is at most this share of the first, up to rounding.
#: A logarithm changes by equal amounts, and so has none.
CONTRACTION = 0.5
LIMIT_ROUNDING = 1e-12
#: From FAR to NEAR, a pole grows by more than this factor plus this share of the typical size.
POLE_GROWTH = 1.5
POLE_SLACK = 1e-3
# `norm` gives 1e-100 for zero, which must not count as a jump.
LEAST_JUMP = 1e-90


def require_finite(field: Field, points: Array, inward: Array) -> None:
    """Raise an InputError if a scalar field has neither a value nor a limit at one of the points.

    `inward` leads from each point to the middle of its cell. Both are by [axis, point].
    """
    bad = ~np.isfinite(field.raw(points)[0])
    points = points[:, bad]
    inward = inward[:, bad]
    far, near, nearest = (field.raw(points + step * inward)[0] for step in APPROACH)
    with np.errstate(invalid="ignore"):
        allowed = CONTRACTION * np.abs(near - far) + LIMIT_ROUNDING * np.abs(near)
        has_limit = np.abs(nearest - near) <= allowed
    _refuse(~(has_limit & np.isfinite(nearest)), points, "is not finite")


def require_no_pole(field: Field, starts: Array, ends: Array) -> None:
    """Raise an InputError if a scalar field has a pole on segments, by [axis, segment]."""
    for points, step in _crossings(field, starts, ends):
        far, near = (np.abs(field.raw(points + share * step)[0]) for share in (FAR, NEAR))
        typical = np.median(np.abs(field(starts)))
        is_bounded = near <= POLE_GROWTH * far + POLE_SLACK * typical
        _refuse(~is_bounded, points, "is not finite")


def require_smooth(field: Field, starts: Array, ends: Array) -> None:
    """Raise an InputError if a field or its gradient jumps on segments, by [axis, segment]."""
    for points, step in _crossings(field, starts, ends):
        for part, fault in (field, "has a jump"), (field.gradient, "has a kink"):
            far = norm(part(points + FAR * step) - part(points - FAR * step))
            near = norm(part(points + NEAR * step) - part(points - NEAR * step))
            slack = ROUNDING * np.median(norm(part(starts))) + LEAST_JUMP
            advice = ", so f would hide a Dirac term. Smooth it, or keep that place off the domain"
            _refuse(is_jump(far, near, slack), points, fault, advice)


def _refuse(bad: Array, points: Array, fault: str, advice: str = "") -> None:
    if bad.any():
        place = format_vector(points[:, bad][:, 0].round(9))
        raise InputError(f"the function {fault} at {place}{advice}.")


def _crossings(field: Field, starts: Array, ends: Array) -> Iterator[tuple[Array, Array]]:
    """Yield for each switch its zeros on the segments, and the vectors along those segments."""
    for switch in field.switches:
        yield sign_changes(lambda x, switch=switch: switch.raw(x)[0], starts, ends)
