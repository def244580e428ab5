"""Each entry of [solution] and [equations], for `verify export`."""

import sympy as sp

from verify.base.errors import InputError
from verify.formulas.graph import symbols
from verify.formulas.listing import Listing, Routine
from verify.formulas.numeric import Parameters
from verify.formulas.strings import indicator_names
from verify.formulas.system import TIME, System


def listing(system: System, parameters: Parameters) -> Listing:
    """Return a routine for each entry that has no integral. Raise InputError if there is none."""
    if not system.entries:
        raise InputError("there is nothing to export: the case has no formulas")
    routines = []
    notes = []
    for name in system.entries:
        used = _symbols_of(system, name)
        if not used.isdisjoint(system.integrals):
            notes.append(f"{name} is left out: it has an integral, which only a mesh can give.")
            continue
        routines.append(_routine(system, name, used))
        if system.is_jump(name):
            notes.append(f"{name} is one side's part of the jump. Add those of the two sides.")
    if not routines:
        raise InputError("there is nothing to export: each formula has an integral")
    return Listing(parameters, routines, notes=notes)


def _symbols_of(system: System, name: str) -> set[sp.Symbol]:
    value = system.entries[name]
    return symbols([*value.flat, *map(system.exact, system.jets_in(value))])


def _routine(system: System, name: str, used: set[sp.Symbol]) -> Routine:
    """Name the derivatives of the solution first, so that the entry does not repeat them."""
    value = system.entries[name]
    temporaries = sp.numbered_symbols("w", real=True)
    materials = {
        symbol: sp.Symbol(word, real=True)
        for symbol, word in indicator_names(system.parts).items()
        if symbol in used
    }
    jets = list(system.jets_in(value))
    # Each term has its stated weight of 1.
    plain = materials | dict.fromkeys(system.weights, sp.S.One)
    steps, exact = sp.cse([system.exact(jet).xreplace(plain) for jet in jets], temporaries)
    named = {jet: next(temporaries) for jet in jets}
    later, results = sp.cse([entry.xreplace(named | plain) for entry in value.flat], temporaries)
    steps += [*zip(named.values(), exact, strict=True), *later]

    arguments = list(system.position)
    if system.end_time:
        arguments.append(TIME)
    if system.is_boundary_data(name):
        arguments += system.normal
    arguments += materials.values()
    shape = value.shape if value.ndim > 1 else ()
    return Routine(name, [symbol.name for symbol in arguments], steps, results, shape)
