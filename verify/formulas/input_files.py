"""A listing as blocks for the input files of MOOSE and of deal.II."""

import itertools
from typing import Any

import sympy as sp

from verify.base.limits import MUPARSER_LIMIT
from verify.formulas.graph import Evaluation, Operations, symbols
from verify.formulas.listing import Listing, Routine
from verify.formulas.strings import STRINGS, Text, TooLong, pattern, written

# Both codes know these by themselves.
BUILT_IN = "x", "y", "z", "t"
# deal.II has always had erfc, and not erf.
DEALII: Operations = {**STRINGS, "erf": pattern("(1-erfc({}))")}


def moose(listing: Listing, comment: str) -> str:
    """Write a ParsedFunction for each component."""
    lines = [f"# {comment}", "[Functions]"]
    for routine in listing.routines:
        for suffix, result in zip(_suffixes(routine), routine.results, strict=True):
            lines += [f"  [exact_{routine.name}{suffix}]", "    type = ParsedFunction"]
            lines += _moose_settings(listing, routine, result)
            lines += ["  []"]
    return "\n".join([*lines, "[]"]) + "\n"


def _moose_settings(listing: Listing, routine: Routine, result: sp.Expr) -> list[str]:
    """Return the lines with one component's expression, and with the constants that it uses."""
    steps = _steps_for(result, routine)
    used = symbols([result, *(value for _, value in steps)])
    names = _names(listing, routine)
    names |= {symbol: Text(f"w{index}") for index, (symbol, _) in enumerate(steps)}
    write = Evaluation(STRINGS, names)
    rows = [f"{written(names[s])} := {written(write(value))};" for s, value in steps]
    expression = "\n                  ".join([*rows, written(write(result))])
    lines = [f"    expression = '{expression}'"]
    values = {name: repr(v) for s, (name, v) in listing.constants.items() if s in used}
    if others := _left_to_the_user(routine):
        lines += [f"    # Put numbers for {', '.join(others)} into symbol_values."]
        values |= {name: name for name in others}
    if values:
        lines += [f"    symbol_names = '{' '.join(values)}'"]
        lines += [f"    symbol_values = '{' '.join(values.values())}'"]
    return lines


def dealii(listing: Listing, comment: str) -> str:
    """Write a subsection for each Functions::ParsedFunction."""
    lines = [f"# {comment}"]
    constants = ", ".join(f"{name}={value!r}" for name, value in listing.constants.values())
    for routine in listing.routines:
        components = _written_out(listing, routine)
        if not components:
            lines += ["", f"# {_too_long(routine)}"]
            continue
        position = [name for name in routine.arguments if name in BUILT_IN[:3]]
        lines += ["", f"subsection exact_{routine.name}"]
        lines += [f"  set Variable names = {','.join(position)},t"]
        if others := _left_to_the_user(routine):
            lines += [f"  # Add {', '.join(others)} to the constants."]
        if constants or others:
            lines += [f"  set Function constants = {constants}".rstrip()]
        lines += [f"  set Function expression = {'; '.join(components)}", "end"]
    return "\n".join(lines) + "\n"


def left_out_for_dealii(listing: Listing) -> list[str]:
    """Return a note on each routine that `dealii` cannot write."""
    return [_too_long(r) for r in listing.routines if not _written_out(listing, r)]


def _too_long(routine: Routine) -> str:
    return (
        f"exact_{routine.name} is too long for muParser, which takes fewer than "
        f"{MUPARSER_LIMIT:,} characters. Export it with --to c."
    )


def _written_out(listing: Listing, routine: Routine) -> list[str]:
    """Return the components with no assignments, or nothing if one is too long."""
    steps = dict(routine.steps)
    write = Evaluation(DEALII, _names(listing, routine), steps.__getitem__)
    try:
        components = [written(write(result)) for result in routine.results]
    except TooLong:
        return []
    # A blank stands before each but the first.
    return components if max(map(len, components)) + 1 < MUPARSER_LIMIT else []


def _names(listing: Listing, routine: Routine) -> dict[sp.Symbol, Any]:
    used = symbols([*routine.results, *(value for _, value in routine.steps)])
    names = {symbol: Text(symbol.name) for symbol in used - dict(routine.steps).keys()}
    return names | {symbol: Text(name) for symbol, (name, _) in listing.constants.items()}


def _left_to_the_user(routine: Routine) -> list[str]:
    return [name for name in routine.arguments if name not in BUILT_IN]


def _steps_for(result: sp.Expr, routine: Routine) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Return the steps of a routine on which one result depends, in their order."""
    needed = symbols([result])
    steps = []
    for symbol, value in reversed(routine.steps):
        if symbol in needed:
            needed |= symbols([value])
            steps.append((symbol, value))
    return steps[::-1]


def _suffixes(routine: Routine) -> list[str]:
    if len(routine.results) == 1:
        return [""]
    shape = routine.shape or (len(routine.results),)
    labels = ("xyz"[:length] if length <= 3 else map(str, range(length)) for length in shape)
    return ["_" + "".join(label) for label in itertools.product(*labels)]
