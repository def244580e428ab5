"""Each name is defined where a page first shows it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from verify.checks.verdicts import Check, Topic
from verify.evidence.quantities import Definition
from verify.report.text import bullets, escape, inline_math
from verify.results.result import Result

#: The columns that the report adds itself.
TERMS = {
    "order": Definition(
        "the observed order of the error e to its left, from mesh k − 1 to mesh k",
        r"\log(e_k / e_{k-1}) / \log(h_k / h_{k-1})",
    ),
    "reference": Definition("the order that the case's reference table gives"),
    "limit": Definition("the value S₀ at h = 0, from a fit to the finest values", "S_0 + C h^q"),
    "fitted order": Definition("the exponent q of that fit"),
    "±": Definition("the band about the finest value that should hold the limit, at 95%"),
    "GCI": Definition("the grid convergence index, which is that band over the finest value"),
    "safety": Definition("the factor by which the band exceeds the estimated error"),
    "S": Definition("the computed value, on the finest mesh", symbol="S"),
    "D": Definition("the measured value", symbol="D"),
    "E": Definition("the comparison error", "S - D", "E"),
    "u_num": Definition(
        "the standard uncertainty from the meshes", r"\mathrm{band} / 1.15", r"u_\mathrm{num}"
    ),
    "u_input": Definition("that from the inputs, as stated", symbol=r"u_\mathrm{input}"),
    "u_D": Definition("that of the measured value, as stated", symbol="u_D"),
    "u_val": Definition(
        "the validation uncertainty. Model error is detected where |E| is above twice this",
        r"(u_\mathrm{num}^2 + u_\mathrm{input}^2 + u_D^2)^{1/2}",
        r"u_\mathrm{val}",
    ),
}
Named = tuple[str, Definition]


def term(name: str, result: Result) -> Named:
    """Return one of TERMS, with "order" defined by the width that this study uses."""
    definition = TERMS[name]
    if name == "order" and result.is_adaptive:
        meaning = f"{definition.meaning}. On adaptive meshes, dofs^(−1/d) stands for h"
        definition = replace(definition, meaning=meaning)
    elif name == "order" and result.problem.width == "dt":
        definition = replace(definition, formula=definition.formula.replace("h_", r"\Delta t_"))
    return name, definition


def symbol(quantity: str, result: Result) -> str:
    """Return the LaTeX symbol of a quantity, or "" if it has none."""
    definition = result.problem.definitions.get(quantity)
    return definition.symbol if definition else ""


def of_quantities(text: str, result: Result) -> Iterator[Named]:
    """Define each quantity in a text, such as a name or a formula of names."""
    yield from _with_uses(re.findall(r"\w+", text), result.problem.definitions)


def of_check(check: Check, result: Result) -> Iterator[Named]:
    """Define a check, and the quantities that it speaks of."""
    definition = result.problem.check_definitions.get(check.label)
    if definition is None:
        return
    # A study has only one check on each of these topics.
    is_single = check.topic in (Topic.RESPONSE, Topic.TIMING)
    name = check.name if is_single else check.label.format("…")
    yield name, definition
    yield from _with_uses(definition.uses, result.problem.definitions)
    yield from of_quantities(" ".join([check.quantity, *check.changed]), result)


def _with_uses(names: Iterable[str], definitions: Mapping[str, Definition]) -> Iterator[Named]:
    for name in names:
        if name in definitions:
            yield name, definitions[name]
            yield from _with_uses(definitions[name].uses, definitions)


class Glossary:
    """Remembers what one page has defined."""

    def __init__(self) -> None:
        self._lines: set[str] = set()

    def introduce(self, lines: Iterable[str]) -> str:
        """Return a Markdown list of those lines that the page does not have yet."""
        new = [line for line in dict.fromkeys(lines) if line not in self._lines]
        self._lines.update(new)
        return bullets(new)


def definition_lines(definitions: Iterable[Named]) -> list[str]:
    """Return a line of Markdown for each distinct definition: name, meaning and formula."""
    lines = []
    for name, definition in definitions:
        sides = [definition.symbol, definition.formula]
        if sides == [name, ""]:
            sides = []
        line = f"**{escape(name)}**: {escape(definition.meaning)}."
        if formula := " = ".join(filter(None, sides)):
            line += f" {inline_math(formula)}"
        lines.append(line)
    return list(dict.fromkeys(lines))
