"""Formulas on small domains, as MOOSE's fparser reads them: with an absolute tolerance of 1e-12."""

import ast
import math
import operator
import re

import pytest
from helpers import write_equations

EPSILON = 1e-12
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Pow: pow}
FUNCTIONS = {"max": max, "abs": abs, "sqrt": math.sqrt, "pick": lambda c, a, b: a if c else b}


def as_fparser(text, x, y):
    """Evaluate with the three habits of libMesh's fparser that lose small numbers.

    It compares with a tolerance, after it has cancelled a positive factor. And it may drop a small
    constant from a sum, after it has multiplied the sum out. Here it always does.
    """

    def value(node, factor=1.0):
        match node:
            case ast.Constant(number):
                return number
            case ast.Name(name):
                return known[name]
            case ast.UnaryOp(_, operand):
                return -value(operand, factor)
            case ast.Call(function, arguments):
                return FUNCTIONS[function.id](*map(value, arguments))
            case ast.Compare(ast.BinOp(ast.Constant(), ast.Mult(), left), signs, right):
                return value(ast.Compare(left, signs, right))
            case ast.Compare(left, [sign], [right]):
                gap = value(left) - value(right)
                return (gap if isinstance(sign, ast.Gt) else -gap) > EPSILON
            case ast.BinOp(ast.Constant(number), ast.Mult(), right):
                return number * value(right, factor * number)
            case ast.BinOp(left, ast.Add() | ast.Sub(), ast.Constant(number)) if (
                abs(factor * number) <= EPSILON
            ):
                return value(left)
        return OPERATORS[type(node.op)](value(node.left), value(node.right))

    known = {"x": x, "y": y}
    for step in text.replace("^", "**").replace("if(", "pick(").split(";"):
        name, _, formula = step.strip().rpartition(" := ")
        known[name] = value(ast.parse(formula, mode="eval").body)
    return known[""]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("where(x^2 + y^2 < 1e-14, 10, 1)", [10, 1]),
        ("where(x * y > 1e-15, 10, 1)", [1, 10]),
        ("sign(x * y - 1e-15)", [-1, 1]),
        ("1e-14 - x^2 - y^2", [0.95e-14, -4e-14]),
        ("sqrt(4e-14 - x^2)", [math.sqrt(3.99e-14), math.sqrt(3e-14)]),
    ],
)
def test_an_export_for_moose_is_right_on_a_small_domain(verify, formula, expected):
    domain = [[0, 1.5e-7], [0, 3e-7]]
    case = write_equations(
        solver=None, domain=domain, solution="x", equations={"f": "u", "k": formula}
    )
    outcome = verify("export", case, "--to", "moose")
    assert outcome.status == 0, outcome.text
    text = re.findall(r"expression = '([^']*)'", outcome.out)[-1]
    found = [as_fparser(text, 1e-8, 2e-8), as_fparser(text, 1e-7, 2e-7)]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)
