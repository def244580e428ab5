"""SymPy's functions in UFL."""

from typing import Any

import ufl

from verify.fem import compat
from verify.formulas.functions import ANGLE_ROUNDING
from verify.formulas.graph import ARITHMETIC, Operations


def _angle(y: Any, x: Any) -> Any:
    """Return the polar angle from 0 to 2π. One that only rounding makes negative is 0."""
    theta = compat.atan2(y, x)
    return ufl.conditional(theta < -ANGLE_ROUNDING, theta + 2 * ufl.pi, ufl.max_value(theta, 0))


_SAME = "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "erf"
#: The operations with which an `Evaluation` turns a formula into UFL.
UFL: Operations = {
    **ARITHMETIC,
    **{name: getattr(ufl, name) for name in _SAME},
    "log": ufl.ln,
    "absolute": abs,
    "signum": ufl.sign,
    "maximum": ufl.max_value,
    "choose": lambda switch, then, otherwise: ufl.conditional(ufl.gt(switch, 0), then, otherwise),
    "atan2": compat.atan2,
    "angle": _angle,
}
