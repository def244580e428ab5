"""The test of smoothness: where a formula may jump, and whether it does.

A formula can fail to be smooth only where one of its *switches* vanishes, such as the argument of
`abs` or the base of a fractional power. Those zeros are found by bisection on random segments.
The values on the two sides are then compared at two distances. A jump is the same at both, a pole
is larger at the nearer one, and anything continuous is smaller there.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.formulas.functions import absolute, angle, choose, maximum, signum
from verify.formulas.graph import nodes

#: The two distances from a zero, as shares of its segment.
FAR, NEAR = 1e-5, 1e-10
# From FAR to NEAR, |x|^0.02 falls to this share. Anything steeper counts as a jump.
SHRINKS = 0.8
#: A difference below this share of a function's typical size is rounding.
ROUNDING = 1e-7
# These narrow a segment down to the last digits of a double.
BISECTIONS = 50


def is_jump(far: Array, near: Array, slack: float) -> Array:
    """Tell at which points a difference between two sides stays as the sides are approached.

    Args:
        far: The size of the difference at the distance FAR, for each point.
        near: The same at the distance NEAR.
        slack: The size below which a difference is none.
    """
    return (near > slack) & (near > SHRINKS * far)


def sign_changes(switch: Callable[..., Array], starts: Array, ends: Array) -> tuple[Array, Array]:
    """Find where a function of points changes its sign on segments. All are by [axis, segment].

    Returns:
        For each segment on which it does, the zero and the vector from start to end.
    """
    crossed = switch(starts) * switch(ends) < 0
    low = starts[:, crossed]
    high = ends[:, crossed]
    sign = np.sign(switch(low))
    for _ in range(BISECTIONS if crossed.any() else 0):
        middle = (low + high) / 2
        is_before = np.sign(switch(middle)) == sign
        low = np.where(is_before, middle, low)
        high = np.where(is_before, high, middle)
    return low, (ends - starts)[:, crossed]


def switches(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Return the parts on whose zeros some expressions may fail to be smooth, in a fixed order."""
    found = {switch for node in nodes(expressions) for switch in _switches_of(node)}
    return sorted(found, key=sp.default_sort_key)


def _switches_of(node: sp.Expr) -> Iterator[sp.Expr]:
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
