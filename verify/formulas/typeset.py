"""A formula in LaTeX, term by term as it was typed."""

import re

import sympy as sp

from verify.formulas.syntax import Node

_PREFIXES = {
    "grad": r"\nabla ",
    "div": r"\nabla \cdot ",
    "curl": r"\nabla \times ",
    "laplace": r"\Delta ",
    **{f"d{axis}": rf"\partial_{axis} " for axis in "xyzt"},
}
_INFIXES = {"dot": r" \cdot ", "inner": " : ", "outer": r" \otimes ", "cross": r" \times "}
_SIGNS = {"·": r" \cdot ", "×": r" \times ", "⊗": r" \otimes ", ":": " : "}
_AROUND = {"sqrt": r"\sqrt{%s}", "abs": r"\lvert %s \rvert", "norm": r"\lvert %s \rvert"}
_RELATIONS = {"<=": r"\le", ">=": r"\ge", "==": "="}


def typeset_name(name: str) -> str:
    """Return a name in LaTeX, with Greek letters and subscripts, or upright if it is a word."""
    if not re.fullmatch(r"[A-Za-z]+(_?[A-Za-z0-9]+)?", name):
        return rf"\mathrm{{{name.replace('_', ' ')}}}"
    text = sp.latex(sp.Symbol(name))
    return rf"\mathrm{{{name}}}" if text == name and len(name) > 1 else text


def typeset(node: Node) -> str:
    """Return a syntax tree in LaTeX for math mode, with nothing reordered or simplified."""
    parts = [typeset(part) for part in node.parts]
    match node.kind:
        case "number":
            return re.sub(r"[eEdD]\+?(.+)", r" \\cdot 10^{\1}", node.word)
        case "name" | "constant":
            return typeset_name(node.word)
        case "index":
            is_coordinate = node.parts[0].word == "x"
            return "xyz"[int(node.word)] if is_coordinate else f"{{{parts[0]}}}_{{{node.word}}}"
        case "list" if all(row.kind == "list" for row in node.parts):
            rows = r" \\ ".join(" & ".join(map(typeset, row.parts)) for row in node.parts)
            return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
        case "group" | "list":
            return _bracketed(", ".join(parts))
        case "sum":
            return " ".join(parts)
        case "sign":
            return f"{node.word} {parts[0]}"
        case "product":
            return _product(node)
        case "reciprocal":
            return rf"\frac{{1}}{{{_bare(node.parts[0])}}}"
        case "power":
            return f"{{{_tight(node.parts[0])}}}^{{{_bare(node.parts[1])}}}"
        case "relation":
            return f" {_RELATIONS.get(node.word, node.word)} ".join(parts)
        case "not":
            return rf"\lnot {_bracketed(parts[0])}"
        case "and" | "or":
            return rf" \l{node.kind} ".join(parts)
    return _call(node, parts)


def _call(node: Node, parts: list[str]) -> str:
    name = node.word.lower()
    if name in _PREFIXES:
        return _PREFIXES[name] + _tight(node.parts[0])
    if name in _INFIXES:
        return _INFIXES[name].join(map(_factor, node.parts))
    if name in _AROUND:
        return _AROUND[name] % parts[0]
    if name == "integral":
        part = parts[1] if len(parts) > 1 else ""
        integrand = _bracketed(parts[0]) if node.parts[0].kind == "sum" else parts[0]
        return rf"\int_{{{part}}} {integrand}"
    if name == "transpose":
        return rf"{{{_tight(node.parts[0])}}}^\top"
    return rf"\mathrm{{{node.word.replace('_', ' ')}}}{_bracketed(', '.join(parts))}"


def _product(node: Node) -> str:
    text = ""
    for position, factor in enumerate(node.parts):
        if factor.kind == "reciprocal":
            sign = text[:2] if text.startswith(("- ", "+ ")) else ""
            above = text.removeprefix(sign)
            text = rf"{sign}\frac{{{above}}}{{{_bare(factor.parts[0])}}}"
        elif position == 0:
            text = typeset(factor)
        else:
            piece = _bracketed(typeset(factor)) if factor.kind == "sign" else typeset(factor)
            starts_with_number = piece.lstrip("{")[0] in "0123456789."
            plain = r" \cdot " if starts_with_number else r" \, "
            text += _SIGNS.get(node.word[position - 1], plain)
            text += piece
    return text


def _factor(node: Node) -> str:
    return _bracketed(typeset(node)) if node.kind == "sum" else typeset(node)


def _tight(node: Node) -> str:
    """Write an operand so that what stands beside it cannot be taken for a part of it."""
    is_whole = node.kind in ("name", "constant", "number", "group", "list", "index")
    return typeset(node) if is_whole else _bracketed(typeset(node))


def _bare(node: Node) -> str:
    return typeset(node.parts[0] if node.kind == "group" else node)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"
