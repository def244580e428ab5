"""Equations in the report read as they were typed."""

import pytest
from helpers import page, write_equations

from verify.formulas.syntax import tree
from verify.formulas.typeset import typeset


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("-div(mu * grad(u))", r"- \nabla \cdot \left(\mu \, \nabla u\right)"),
        ("(1 + x) / (2 * y)", r"\frac{\left(1 + x\right)}{2 \, y}"),
        ("x * 2", r"x \cdot 2"),
        ("1e-3 * x[1]^(1 + u)", r"1 \cdot 10^{-3} \, {y}^{1 + u}"),
        ("[x, -y]", r"\left(x, - y\right)"),
        ("[[1, x], [y, 2]]", r"\begin{pmatrix} 1 & x \\ y & 2 \end{pmatrix}"),
    ],
)
def test_a_formula_keeps_its_terms_and_their_order(typed, shown):
    assert typeset(tree(typed, ["x", "y", "u", "mu"], ["div", "grad"])) == shown


def test_a_definition_has_its_name_first_and_an_equation_its_datum_last(verify):
    equations = {"q": "grad(u)", "f": "-div(q) + u", "g": "dot(q, n)"}
    assert verify("check", write_equations(equations=equations)).status == 0
    assert "\nq = \\nabla u\n" in page()
    assert "\n- \\nabla \\cdot q + u = f\n" in page()
