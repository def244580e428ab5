"""A case and a solver file for an equation, with a solution that leaves no term idle."""

import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass

from verify.base.errors import InputError
from verify.equations.keys import KEYS
from verify.formulas.calculus import ORDERS
from verify.formulas.formula import CONSTANTS
from verify.formulas.spelling import tokens
from verify.formulas.syntax import tree
from verify.formulas.system import Statement, System
from verify.formulas.tensor_formula import TensorFormula

DOMAINS = {1: "unit_interval", 2: "unit_square", 3: "unit_cube"}
# Each name may be a scalar or a vector, so each one doubles the shapes that are tried.
MAX_NAMES = 8
SOLVER = '''\
"""A solver of {equation} = f."""

import ufl
from dolfinx import fem, mesh


def solve(problem):
    domain = problem.mesh
    V = fem.functionspace(domain, {element})
    x = ufl.SpatialCoordinate(domain)
    f = problem.data.f(x)
{coefficients}
    {field}_D = fem.Function(V)
    {field}_D.interpolate(problem.data.{field})
    boundary = mesh.exterior_facet_indices(domain.topology)
    dofs = fem.locate_dofs_topological(V, domain.topology.dim - 1, boundary)
    bc = fem.dirichletbc({field}_D, dofs)

    # Solve the weak form with f and bc here, and end with:  return {result}
    raise NotImplementedError("the solver is not filled in yet")
'''


@dataclass(frozen=True)
class _Draft:
    """An equation, with a value for each name in it."""

    equation: str
    dimension: int
    #: A formula for each field, and for each constant vector.
    solution: dict[str, str]
    vectors: dict[str, str]
    parameters: dict[str, float]

    @property
    def field(self) -> str:
        """The first field, whose shape the equation has."""
        return next(iter(self.solution))


def scaffold(equation: str, solver: str, dimension: int | None) -> tuple[str, str]:
    """Return the text of a case for an equation, and that of a solver file to fill in.

    Args:
        equation: As the key `equation` takes it.
        solver: The path of the solver file, as the case is to name it.
        dimension: With None, it is 3 if the equation has z or dz, and else 2.

    Raises:
        InputError: The equation cannot be read, has no unknown, or fits no shapes of its names.
    """
    ((_, equation),) = KEYS["equation"](equation)
    words = {token.text for token in tokens(equation)}
    if not dimension:
        dimension = 3 if words & {"z", "dz"} else 2
    fields, others = _names(equation, dimension)
    draft = _fitting_draft(equation, fields, others, dimension)
    return _case_text(draft, solver), _solver_text(draft)


def _case_text(draft: _Draft, solver: str) -> str:
    address = f"{solver}:solve"
    lines = [f'domain = "{DOMAINS[draft.dimension]}"', f"solver = {json.dumps(address)}"]
    if draft.parameters:
        lines += ["", "[parameters]"]
        lines += [f"{name} = {value}" for name, value in draft.parameters.items()]
    lines += ["", "[solution]    # no polynomial, no symmetry, and nowhere zero on the boundary"]
    lines += [f'{name} = "{text}"' for name, text in draft.solution.items()]
    lines += ["", "[equations]"]
    lines += [f'{name} = "{text}"' for name, text in draft.vectors.items()]
    lines += [
        f"f = {json.dumps(draft.equation, ensure_ascii=False)}",
        f'# g = "dot(grad({draft.field}), n)"    # with the outer normal n, it is boundary data',
    ]
    return "\n".join(lines) + "\n"


def _solver_text(draft: _Draft) -> str:
    coefficients = [
        f'{_variable(name)} = fem.Constant(domain, problem.parameters["{name}"])'
        for name in draft.parameters
    ]
    coefficients += [f"{_variable(name)} = problem.data.{name}(x)" for name in draft.vectors]
    is_vector = draft.solution[draft.field].startswith("[")
    named = "{" + ", ".join(f'"{name}": {name}_h' for name in draft.solution) + "}"
    return SOLVER.format(
        equation=draft.equation.replace("\\", "\\\\"),
        element=f'("Lagrange", 1, ({draft.dimension},))' if is_vector else '("Lagrange", 1)',
        coefficients="".join(f"    {line}\n" for line in coefficients),
        field=draft.field,
        result=named if len(draft.solution) > 1 else f"{draft.field}_h",
    )


def _names(equation: str, dimension: int) -> tuple[list[str], list[str]]:
    """Return the fields, which an operator acts on directly, and the other unknown names."""
    built_in = {*CONSTANTS, *"xyz"[:dimension], "r", "n", "I", "t", "and", "or", "not"} - {"E"}
    words = dict.fromkeys(token.text for token in tokens(equation) if token.text.isidentifier())
    names = [w for w in words if w not in built_in and w.lower() not in TensorFormula.functions]
    root = tree(equation, [*names, *built_in], TensorFormula.functions)
    calls = (node for node in root.walk() if node.kind == "call" and node.word.lower() in ORDERS)
    differentiated = {call.parts[0].core.word for call in calls} | {"u"}
    fields = [name for name in names if name in differentiated]
    if not fields or len(names) > MAX_NAMES:
        raise InputError(f"it needs an unknown such as u, and at most {MAX_NAMES} names")
    return sorted(fields, key=lambda name: name != "u"), [n for n in names if n not in fields]


def _fitting_draft(equation: str, fields: list[str], others: list[str], dimension: int) -> _Draft:
    """Take as few names for vectors as give the equation the shape of its first field."""
    errors = []
    for chosen in _subsets([*others, *fields]):
        waves = _waves(dimension)
        solution = {}
        for name in fields:
            if name in chosen:
                solution[name] = f"[{', '.join(itertools.islice(waves, dimension))}]"
            else:
                solution[name] = next(waves)
        vectors = {name: str([1, 0.5, 0.25][:dimension]) for name in others if name in chosen}
        scalars = [name for name in others if name not in chosen]
        parameters = {name: 2.5 + 0.25 * index for index, name in enumerate(scalars)}
        equations = (*vectors.items(), ("f", equation))
        try:
            system = System(
                Statement(tuple(solution.items()), equations, dimension, tuple(scalars))
            )
        except InputError as error:
            errors.append(error)
            continue
        if system.entries["f"].shape == system.entries[fields[0]].shape:
            return _Draft(equation, dimension, solution, vectors, parameters)
    raise errors[0] if errors else InputError(f"it must have the shape of {fields[0]}")


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    """Yield all subsets, the smallest first."""
    for count in range(len(names) + 1):
        yield from itertools.combinations(names, count)


def _waves(dimension: int) -> Iterator[str]:
    """Yield positive functions of which no derivative is zero, and no two are proportional."""
    for k in itertools.count():
        along = _linear_function(k + 1, dimension)
        across = _linear_function(k, dimension)
        yield f"1 + sin({along} + {k + 1}) / 2 + exp(({across}) / 4) / 3"


def _linear_function(shift: int, dimension: int) -> str:
    """Return a sum such as "2 * x + 3 * y". Its slopes cycle through 1, 2 and 3."""
    terms = []
    for axis, coordinate in enumerate("xyz"[:dimension]):
        slope = (shift + axis) % 3 + 1
        terms.append(coordinate if slope == 1 else f"{slope} * {coordinate}")
    return " + ".join(terms)


def _variable(name: str) -> str:
    return f"{name}_" if name == "lambda" else name
