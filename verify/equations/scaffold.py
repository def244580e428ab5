"""A case and a solver file for an equation, with a solution that leaves no term idle."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from verify.base.errors import InputError
from verify.equations.keys import KEYS
from verify.equations.solver_text import solver_text
from verify.equations.unknowns import Unknowns, unknowns
from verify.equations.weak_form import NoWeakForm, WeakForm
from verify.formulas.calculus import ORDERS
from verify.formulas.system import IN_TIME, Statement, System

DOMAINS = {1: "unit_interval", 2: "unit_square", 3: "unit_cube"}
# Each name may be a scalar or a vector, so each one doubles the shapes that are tried.
MAX_NAMES = 8
# Over a longer time, backward Euler damps a wave so much that its order needs thousands of steps.
END_OF_A_WAVE = 0.1


@dataclass(frozen=True)
class Scaffold:
    """The texts of a case and of its solver."""

    case: str
    solver: str
    #: Whether the solver runs as it is. Otherwise its weak form is left to the user.
    is_complete: bool


def scaffold(equation: str, solver: str, dimension: int | None) -> Scaffold:
    """Return a case and a solver for an equation. One with t or dt runs in time.

    Args:
        equation: As the key `equation` takes it.
        solver: The path of the solver file, as the case is to name it.
        dimension: With None, it is 3 if the equation has z, 1 if it has only derivatives by x and
            t, and else 2.

    Raises:
        InputError: The equation cannot be read, has no unknown, or fits no shapes of its names.
    """
    ((_, equation),) = KEYS["equation"](equation)
    names = unknowns(equation)
    if len(names.fields) + len(names.others) > MAX_NAMES:
        raise InputError(f"it may have at most {MAX_NAMES} names")
    dimension = dimension or _dimension(names.words)
    if dimension == 1 and "I" in names.words:  # It is the moment of a beam, and no identity.
        names = replace(names, others=[*names.others, "I"])
    system = _fitting_system(equation, names, dimension)
    try:
        form = WeakForm(system)
    except NoWeakForm:
        form = None
    return Scaffold(_case_text(system, solver, form), solver_text(system, form), form is not None)


def _dimension(words: set[str]) -> int:
    if words & {"z", "dz"}:
        return 3
    return 1 if words & {*ORDERS, "y"} - {"dt"} == {"dx"} else 2


def _case_text(system: System, solver: str, form: WeakForm | None) -> str:
    address = f"{solver}:solve"
    lines = [f'domain = "{DOMAINS[system.dimension]}"']
    if system.end_time:
        is_a_wave = any(jet.axes.count(IN_TIME) > 1 for jet in system.jets.values())
        lines.append(f"end_time = {END_OF_A_WAVE if is_a_wave else 1}")
        lines.append("time_order = 1    # the order that the scheme should have")
    lines.append(f"solver = {json.dumps(address)}")
    if form:
        lines.append('needs_dolfinx = "0.10"    # for the solver as it was written')
    if system.parameters:
        lines += ["", "[parameters]"]
        lines += [f"{name} = {2.5 + 0.25 * k}" for k, name in enumerate(system.parameters)]
    entries = [
        f"{name} = {json.dumps(formula.text, ensure_ascii=False)}"
        for name, formula in system.formulas.items()
    ]
    count = len(system.fields)
    lines += ["", "[solution]    # no polynomial, no symmetry, and nowhere zero on the boundary"]
    lines += [*entries[:count], "", "[equations]", *entries[count:]]
    flux = f"dot(grad({system.fields[0]}), n)"
    lines.append(f'# g = "{flux}"    # with the outer normal n, it is boundary data')
    return "\n".join(lines) + "\n"


def _fitting_system(equation: str, names: Unknowns, dimension: int) -> System:
    """Take as few names for vectors as give the equation the shape of its first field."""
    in_time = bool(names.words & {"t", "dt"})
    errors = []
    for chosen in _subsets([*names.others, *names.fields]):
        waves = _waves(dimension, in_time)
        solution = {}
        for name in names.fields:
            if name in chosen:
                solution[name] = _vector(list(itertools.islice(waves, dimension)))
            else:
                solution[name] = next(waves)
        constant = _vector(["1", "0.5", "0.25"][:dimension])
        equations = (
            *((name, constant) for name in names.others if name in chosen),
            ("f", equation),
        )
        scalars = tuple(name for name in names.others if name not in chosen)
        try:
            system = System(
                Statement(tuple(solution.items()), equations, dimension, scalars, float(in_time))
            )
        except InputError as error:
            errors.append(error)
            continue
        if system.entries["f"].shape == system.entries[names.fields[0]].shape:
            return system
    raise errors[0] if errors else InputError(f"it must have the shape of {names.fields[0]}")


def _vector(components: list[str]) -> str:
    listed = ", ".join(components)
    return f"[{listed}]" if len(components) > 1 else f"as_vector({listed})"


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    """Yield all subsets, the smallest first."""
    for count in range(len(names) + 1):
        yield from itertools.combinations(names, count)


def _waves(dimension: int, in_time: bool) -> Iterator[str]:
    """Yield positive functions of which no derivative is zero, and no two are proportional."""
    for k in itertools.count():
        along = _linear_function(k + 1, dimension)
        across = _linear_function(k, dimension)
        if in_time:
            along += " + t"
            across += " - 2 * t"
        yield f"1 + sin({along} + {k + 1}) / 2 + exp(({across}) / 4) / 3"


def _linear_function(shift: int, dimension: int) -> str:
    """Return a sum such as "2 * x + 3 * y". Its slopes cycle through 1, 2 and 3."""
    terms = []
    for axis, coordinate in enumerate("xyz"[:dimension]):
        slope = (shift + axis) % 3 + 1
        terms.append(coordinate if slope == 1 else f"{slope} * {coordinate}")
    return " + ".join(terms)
