"""A study's problem, as a reader of the report wants it."""

from functools import cache
from pathlib import Path

import sympy as sp

from verify.case.study import Study
from verify.checks.expectations import Order
from verify.formulas.export import latex
from verify.formulas.fields import POSITION_NAMES
from verify.formulas.formula import parse
from verify.formulas.numeric import parameter_symbols
from verify.pdirichlet.definitions import CHECKS, NOTATION, QUANTITIES
from verify.pdirichlet.law import SLOPES
from verify.results.result import Description


def statement(study: Study) -> Description:
    """Return the formulas, the settings and the plots of a study."""
    model = study.model

    def typeset(text: str) -> str:
        return _typeset(text, tuple(study.parameters))

    if isinstance(model.law, str):
        law = rf"A(\nabla u) = \left[{typeset(model.law)}\right] \nabla u"
    else:
        law = rf"A(\nabla u) = \left({', '.join(map(typeset, model.law))}\right)"
    given = {"u": model.solution or model.exact, "f": model.source}
    given |= {"u_D": model.dirichlet_data, "g": model.neumann_data}
    formulas = [
        rf"-\mathrm{{div}} A(\nabla u) = f, \qquad {law}, \qquad t = \lvert \nabla u \rvert",
        r", \qquad ".join(f"{name} = {typeset(text)}" for name, text in given.items() if text),
    ]
    settings = {
        "domain": model.domain or Path(model.mesh).name,
        "Neumann part": ", ".join(model.neumann),
        "scheme": model.scheme.upper(),
        "load": model.load,
    }
    if study.is_adaptive:
        errors = {"eta2": 2, "rho2": 2}
    else:
        errors = {e.quantity: 1 for e in study.expectations if isinstance(e, Order)} or {"eta2": 2}
    return Description(
        formulas=formulas,
        settings=settings,
        plots={**errors, "efficiency": None},
        ratios=list(model.inequalities),
        definitions=NOTATION | QUANTITIES,
        check_definitions=CHECKS,
        method=_method(study),
    )


def _method(study: Study) -> str:
    model = study.model
    element = {"cr": "Crouzeix–Raviart", "p1": "conforming P1"}[model.scheme]
    sentences = [f"The p-Dirichlet problem was discretised with {element} elements."]
    if model.solution:
        sentences.append("Its data were derived symbolically from a manufactured solution.")
    if model.solution or model.exact:
        sentences.append("Errors were integrated with a rule of degree 6.")
    if study.is_adaptive:
        sentences.append(f"Cells were marked by Dörfler's criterion with θ = {model.theta:g}.")
    return " ".join(sentences)


@cache
def _typeset(text: str, parameters: tuple[str, ...]) -> str:
    names = {name: sp.Symbol(name, real=True) for name in (*POSITION_NAMES, "t")}
    names |= {slope.name: sp.Symbol(f"u_{slope.name[1]}") for slope in SLOPES}
    return latex(parse(text, names | parameter_symbols(parameters)))
