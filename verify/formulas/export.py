"""A manufactured solution and its data, as self-contained code in another language."""

import re
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from verify.formulas.fields import COORDINATES, NORMAL
from verify.formulas.functions import ANGLE_ROUNDING, TINY, angle
from verify.formulas.input_files import dealii, left_out_for_dealii, moose
from verify.formulas.listing import Listing, Routine, caseless
from verify.formulas.typeset import typeset_name


def export(listing: Listing, language: str, title: str) -> str:
    """Return the text of a file in one of LANGUAGES, with the title in a comment at its top."""
    safe_title = re.sub(r"[^A-Za-z0-9 .,=_+-]", "_", title)[:60]
    return LANGUAGES[language](listing, f"{safe_title}, exported by verify.")


def notes(listing: Listing, language: str) -> list[str]:
    """Return what the user must know of an export, and what it leaves out."""
    return [*listing.notes, *(left_out_for_dealii(listing) if language == "dealii" else [])]


def latex(expression: sp.Expr) -> str:
    """Return an expression in LaTeX, with its parameters under the user's names for them."""
    names = {s: typeset_name(s.name.removeprefix("parameter_")) for s in expression.free_symbols}
    text = str(sp.latex(expression, symbol_names=names, ln_notation=True))
    return text.replace(r"\operatorname", r"\mathrm")  # GitHub does not render the former.


def _writer(
    listing: Listing, calls: dict[str, str], prefix: str = "", suffix: str = ""
) -> Callable[[Any], str]:
    """Return a printer for one language, in which every number is a double.

    A function is written as `calls` names it, or else with `prefix`. Numbers end in `suffix`.
    """
    names = {symbol: name for symbol, (name, _) in listing.constants.items()}

    def write(node: sp.Expr) -> str:
        if node.is_Symbol:
            return names.get(node, node.name)
        if node.is_number:
            literal = f"{float(node)!r}{suffix}"
            return f"({literal})" if node < 0 else literal
        if node.is_Add:
            return " + ".join(map(write, node.args))
        if node.is_Mul:
            return "*".join(f"({write(a)})" if a.is_Add else write(a) for a in node.args)
        if node.is_Pow and "Pow" not in calls:
            base, exponent = (write(a) if a.is_Symbol else f"({write(a)})" for a in node.args)
            return f"{base}**({node.exp})" if node.exp.is_Integer else f"{base}**{exponent}"
        name = "absolute" if isinstance(node, sp.Abs) else type(node).__name__
        function = calls.get(name, prefix + name)
        return f"{function}({', '.join(map(write, node.args))})"

    return write


def _c(listing: Listing, comment: str) -> str:
    calls = {"Pow": "pow", "absolute": "fabs", "maximum": "fmax"}
    write = _writer(listing, calls)
    lines = [f"/* {comment} */", "#include <math.h>", ""]
    lines += [f"const double {name} = {value!r};" for name, value in listing.constants.values()]
    lines += [
        "",
        "static inline double signum(double a) { return (a > 0) - (a < 0); }",
        "static inline double choose(double s, double a, double b) { return s > 0 ? a : b; }",
        "static inline double angle(double y, double x) {",
        "    double a = atan2(y, x);",
        f"    return a < {-ANGLE_ROUNDING} ? a + 8 * atan(1.0) : fmax(a, 0);",
        "}",
    ]
    for r in listing.routines:
        arguments = ", ".join(f"double {name}" for name in r.arguments)
        if len(r.results) == 1:
            head = f"double exact_{r.name}({arguments})"
            ends = [f"return {write(r.results[0])};"]
        else:
            head = f"void exact_{r.name}({arguments}, double out[{len(r.results)}])"
            ends = [f"out[{i}] = {write(result)};" for i, result in enumerate(r.results)]
        body = [f"const double {symbol} = {write(value)};" for symbol, value in r.steps] + ends
        lines += ["", head + " {", *(f"    {line}" for line in body), "}"]
    return "\n".join(lines) + "\n"


def _fortran(listing: Listing, comment: str) -> str:
    write = _writer(listing, {"absolute": "abs", "maximum": "max"}, suffix="_dp")
    lines = ["module manufactured", "implicit none", "integer, parameter :: dp = kind(1.0d0)"]
    lines += [f"real(dp), parameter :: {n} = {v!r}_dp" for n, v in listing.constants.values()]
    lines += ["contains"]
    below = f"atan2(y, x) < {-ANGLE_ROUNDING}_dp"
    turn = f"merge(atan2(y, x) + 8*atan(1.0_dp), max(atan2(y, x), 0.0_dp), {below})"
    lines += _fortran_function("signum", ["a"], [], ["merge(0.0_dp, sign(1.0_dp, a), a == 0)"])
    lines += _fortran_function("choose", ["s", "a", "b"], [], ["merge(a, b, s > 0)"])
    lines += _fortran_function("angle", ["y", "x"], [], [turn])
    names = caseless([r.name for r in listing.routines])
    for r in listing.routines:
        steps = [(symbol, write(value)) for symbol, value in r.steps]
        results = [write(result) for result in r.results]
        lines += _fortran_function(f"exact_{names[r.name]}", r.arguments, steps, results)
    # A line may be cut anywhere, if both pieces carry an ampersand.
    folded = ("&\n    &".join(re.findall(".{1,100}", line)) for line in [*lines, "end module"])
    return f"! {comment}\n" + "\n".join(folded) + "\n"


def _fortran_function(
    name: str, arguments: list[str], steps: list[tuple[sp.Symbol, str]], results: list[str]
) -> list[str]:
    def out(index: int) -> str:
        return f"out({index})" if len(results) > 1 else "out"

    return [
        "",
        f"pure function {name}({', '.join(arguments)}) result(out)",
        f"  real(dp), intent(in) :: {', '.join(arguments)}",
        f"  real(dp) :: {out(len(results))}",
        *(f"  real(dp) :: {symbol}" for symbol, _ in steps),
        *(f"  {symbol} = {value}" for symbol, value in steps),
        *(f"  {out(index)} = {result}" for index, result in enumerate(results, 1)),
        "end function",
    ]


def _python(listing: Listing, comment: str) -> str:
    calls = {name: f"np.arc{name[1:]}" for name in ("asin", "acos", "atan", "atan2")}
    calls |= {"signum": "np.sign", "angle": "angle", "erf": "np.vectorize(math.erf)"}
    calls |= {"choose": "choose"}
    helper = f"""
        def choose(s, a, b):
            return np.where(s > 0, a, b)


        def angle(y, x):
            a = np.arctan2(y, x)
            return np.where(a < {-ANGLE_ROUNDING}, a + 2 * np.pi, np.maximum(a, 0))"""
    write = _writer(listing, calls, "np.")
    head = [f"# {comment}", "import math", "", "import numpy as np"]
    # Adding 0*x gives a constant the shape of the points.
    return _module(listing, head, helper, write, "{} + 0*x", "np.array({})", "np.array({})")


def _ufl(listing: Listing, comment: str) -> str:
    calls = {"log": "ufl.ln", "absolute": "abs", "signum": "ufl.sign", "maximum": "ufl.max_value"}
    calls |= {"angle": "angle", "atan2": "atan2", "choose": "choose"}
    helper = f"""
        def choose(s, a, b):
            return ufl.conditional(ufl.gt(s, 0), a, b)


        def atan2(y, x):
            return (ufl.atan2 if hasattr(ufl, "atan2") else ufl.atan_2)(y, x)


        def angle(y, x):
            a = atan2(y, x)
            return ufl.conditional(a < {-ANGLE_ROUNDING}, a + 2 * ufl.pi, ufl.max_value(a, 0))"""
    usage = "# Call as exact_f(*ufl.SpatialCoordinate(mesh)). exact_g takes the normal too."
    head = [f"# {comment}", usage, "import ufl"]
    return _module(
        listing,
        head,
        helper,
        _writer(listing, calls, "ufl."),
        "ufl.as_ufl({})",
        "ufl.as_vector({})",
        "ufl.as_tensor({})",
    )


def _module(
    listing: Listing,
    head: list[str],
    helper: str,
    write: Callable[[Any], str],
    scalar: str,
    vector: str,
    matrix: str,
) -> str:
    """Write a Python module. `scalar`, `vector` and `matrix` are format strings for results."""
    lines = [*head, "", *(f"{name} = {value!r}" for name, value in listing.constants.values())]
    lines += ["", textwrap.dedent(helper)]
    for r in listing.routines:
        result = _shaped(r, [scalar.format(write(result)) for result in r.results], vector, matrix)
        lines += ["", "", f"def exact_{r.name}({', '.join(r.arguments)}):"]
        lines += [f"    {symbol} = {write(value)}" for symbol, value in r.steps]
        lines += [f"    return {result}"]
    return "\n".join(lines) + "\n"


def _shaped(routine: Routine, components: list[str], vector: str, matrix: str) -> str:
    if len(components) == 1:
        return components[0]
    rows = _nested(np.array(components, dtype=object).reshape(routine.shape or -1))
    return (matrix if routine.shape else vector).format(rows)


def _nested(part: Any) -> str:
    return part if isinstance(part, str) else f"[{', '.join(map(_nested, part))}]"


def _latex(listing: Listing, comment: str) -> str:
    x, y, _ = COORDINATES
    theta = {angle(y, x): sp.Symbol("theta")}
    names = theta | {n: sp.Symbol(f"n_{n.name[1]}") for n in NORMAL} | dict(listing.typeset)

    def write(expression: sp.Expr) -> str:
        return latex(expression.xreplace(names | {TINY: sp.S.Zero}))

    values = [f"{write(symbol)} = {value!r}" for symbol, (_, value) in listing.constants.items()]
    lines = [f"% {comment}"]
    if values:
        lines.append(r"\[ " + r", \quad ".join(values) + r" \]")
    for r in listing.routines:
        rows = [f"{write(symbol)} &= {write(value)}" for symbol, value in r.steps]
        results = ", ".join(map(write, r.results))
        name = listing.typeset.get(r.name) or typeset_name(r.name)
        if len(r.shape) == 2:
            results = write(sp.ImmutableMatrix(*r.shape, r.results))
        elif len(r.results) > 1:
            results = rf"\left({results}\right)"
        rows.append(f"{name} &= {results}")
        lines += [r"\begin{align*}", " \\\\\n".join(rows), r"\end{align*}"]
    return "\n".join(lines) + "\n"


LANGUAGES = {
    "c": _c,
    "fortran": _fortran,
    "python": _python,
    "ufl": _ufl,
    "latex": _latex,
    "moose": moose,
    "dealii": dealii,
}
