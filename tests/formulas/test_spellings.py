"""Random formulas, printed as other systems print them. Python's own arithmetic is the judge."""

import math
import operator
import random

import numpy as np
import pytest
import sympy as sp
from sympy.printing.mathematica import mathematica_code

from verify.base.errors import InputError
from verify.formulas.fields import Field

POINT = {"x": 0.37, "y": 0.81, "nu": 1.3}
SYMBOLS = {name: sp.Symbol(name, real=True) for name in POINT}
OPERATIONS = [
    *[operator.add, operator.sub, operator.mul, operator.mul],
    lambda a, b: a / (2 + b**2),
    lambda a, b: a**2 * b,
    lambda a, b: (1 + a**2) ** sp.Rational(-1, 3) * b,
    lambda a, b: sp.sqrt(1 + a**2) - b,
    lambda a, b: sp.sin(a) ** 2 * sp.cos(b),
    lambda a, b: sp.exp(-sp.sin(a)) * b,
    lambda a, b: sp.log(2 + a**2) ** 2 + sp.atan(b),
    lambda a, b: sp.Abs(a) * sp.tanh(b),
    lambda a, b: sp.Max(a, b, SYMBOLS["y"]),
    lambda a, b: sp.atan2(a, 1 + b**2),
]


def formula(chance, depth):
    if depth == 0:
        numbers = sp.pi, sp.Integer(2), sp.Rational(-3, 4), sp.Float(1.5), sp.Float(2e-5)
        return chance.choice([*SYMBOLS.values(), *SYMBOLS.values(), *numbers])
    parts = (formula(chance, chance.randrange(depth)) for _ in range(2))
    return chance.choice(OPERATIONS)(*parts)


def indexed(expression, first=0):
    return expression.xreplace(
        {SYMBOLS[name]: sp.Symbol(f"x[{first + i}]", real=True) for i, name in enumerate("xy")}
    )


def ufl(expression):
    text = sp.pycode(indexed(expression)).replace("math.log", "ufl.ln")
    return text.replace("math.", "ufl.").replace("x[0]", "x[ 0 ]")


# Each with the share that must be read. Mathematica's ArcTan[x, y] is refused.
SPELLINGS = {
    "Python": (sp.pycode, 1),
    "SymPy": (str, 1),
    "UFL": (ufl, 1),
    "C": (lambda e: sp.ccode(indexed(e), math_macros={sp.pi: "M_PI"}), 1),
    "Mathematica": (mathematica_code, 0.7),
    "Mathematica, with spaces": (lambda e: mathematica_code(e).replace("*", " "), 0.6),
    "Mathematica, with parts": (
        lambda e: (
            mathematica_code(indexed(e, 1)).replace("x[1]", "x[[1]]").replace("x[2]", "x[[2]]")
        ),
        0,
    ),
    "Fortran": (lambda e: str(e).replace("x*", "x(1)*").replace("y", "x(2)"), 0),
    "LaTeX": (sp.latex, 0.95),
    "LaTeX, folded": (lambda e: sp.latex(e, fold_func_brackets=True, fold_short_frac=True), 0.5),
    "LaTeX, with dots": (lambda e: sp.latex(e, mul_symbol="dot", inv_trig_style="full"), 0.95),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_formula_is_read_rightly_or_refused(name):
    write, share = SPELLINGS[name]
    chance, read, count = random.Random(name), 0, 60
    for _ in range(count):
        expression = formula(chance, 3)
        expected = float(expression.subs({SYMBOLS[key]: value for key, value in POINT.items()}))
        try:
            field = Field.from_text(write(expression), 2, {"nu": POINT["nu"]})
        except InputError:
            continue
        found = field(np.array([[POINT["x"]], [POINT["y"]]]))[0, 0]
        # The printers keep 15 digits.
        assert math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12), write(expression)
        read += 1
    assert read >= share * count
