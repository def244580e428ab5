"""What `verify export` writes, in no language yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from verify.formulas.numeric import Parameters, parameter_symbols

# Names are cut to this length. With a prefix and a suffix they stay within Fortran's 63.
LONGEST_NAME = 40


@dataclass(frozen=True)
class Routine:
    """A function of the position: local assignments, and then one result or a vector of them."""

    name: str
    arguments: list[str]
    steps: list[tuple[sp.Symbol, sp.Expr]]
    results: list[sp.Expr]
    #: That of a matrix, whose results are listed row by row.
    shape: tuple[int, ...] = ()


@dataclass(frozen=True)
class Listing:
    """What is to be exported. The parameters become named constants."""

    parameters: Parameters
    routines: list[Routine]
    #: How LaTeX writes a routine's name or a symbol, where that is not plain.
    typeset: Mapping[Any, Any] = field(default_factory=dict)
    #: What the user must know of the routines, and what is left out.
    notes: Sequence[str] = ()

    @property
    def constants(self) -> dict[sp.Symbol, tuple[str, float]]:
        """The name and the value of each parameter."""
        names = caseless(list(self.parameters))
        return {
            symbol: (f"param_{names[name]}", self.parameters[name])
            for name, symbol in parameter_symbols(self.parameters).items()
        }


def caseless(names: list[str]) -> dict[str, str]:
    """Give each name a short form, with its index added if it clashes when case is ignored."""
    lowered = [name.lower()[:LONGEST_NAME] for name in names]
    forms = {}
    for index, name in enumerate(names):
        short = name[:LONGEST_NAME]
        clashes = lowered.count(lowered[index]) > 1
        forms[name] = f"{short}_{index}" if clashes else short
    return forms
