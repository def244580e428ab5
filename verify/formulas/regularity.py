"""Refuse a solution that is not finite, or whose f would hide a Dirac term."""

from collections.abc import Iterator

import numpy as np

from verify.base.arrays import Array, format_vector, norm
from verify.base.errors import InputError
from verify.formulas.fields import Field
from verify.formulas.smoothness import FAR, NEAR, ROUNDING, is_jump, sign_changes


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
            far = norm(part(points + FAR * step) - part(points - FAR * step))
            near = norm(part(points + NEAR * step) - part(points - NEAR * step))
            slack = ROUNDING * np.median(norm(part(starts))) + 1e-90
            advice = ", so f would hide a Dirac term. Smooth it, or keep that place off the domain"
            _refuse(is_jump(far, near, slack), points, fault, advice)


def _refuse(bad: Array, points: Array, fault: str, advice: str = "") -> None:
    if bad.any():
        place = format_vector(points[:, bad][:, 0].round(9))
        raise InputError(f"the function {fault} at {place}{advice}.")


def _crossings(field: Field, starts: Array, ends: Array) -> Iterator[tuple[Array, Array]]:
    for switch in field.switches:
        yield sign_changes(lambda x, switch=switch: switch.raw(x)[0], starts, ends)
