"""A case and a solver file for an equation, with a solution that leaves no term idle."""

import itertools
import json
from collections.abc import Iterator

from verify.base.errors import InputError
from verify.equations.keys import KEYS
from verify.formulas.calculus import ORDERS
from verify.formulas.formula import CONSTANTS
from verify.formulas.spelling import tokens
from verify.formulas.syntax import tree
from verify.formulas.system import Statement, System
from verify.formulas.tensor_formula import TensorFormula

DOMAINS = {1: "unit_interval", 2: "unit_square", 3: "unit_cube"}
# Each of more names would double the shapes that are tried.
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


def scaffold(equation: str, solver: str, dimension: int | None) -> tuple[str, str]:
    """Return the text of the case, and that of the solver file."""
    ((_, equation),) = KEYS["equation"](equation)
    words = {token.text for token in tokens(equation)}
    dimension = dimension or (3 if words & {"z", "dz"} else 2)
    fields, others = _names(equation, dimension)
    solution, vectors, parameters = _fitting_shapes(equation, fields, others, dimension)
    lines = [f'domain = "{DOMAINS[dimension]}"', f"solver = {json.dumps(f'{solver}:solve')}"]
    if parameters:
        lines += ["", "[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]
    lines += ["", "[solution]    # no polynomial, no symmetry, and nowhere zero on the boundary"]
    lines += [f'{name} = "{text}"' for name, text in solution.items()]
    lines += ["", "[equations]", *(f'{name} = "{text}"' for name, text in vectors.items())]
    lines += [f"f = {json.dumps(equation, ensure_ascii=False)}"]
    lines += [
        f'# g = "dot(grad({fields[0]}), n)"    # with the outer normal n, it is boundary data'
    ]

    coefficients = [
        f'{_variable(n)} = fem.Constant(domain, problem.parameters["{n}"])' for n in parameters
    ]
    coefficients += [f"{_variable(name)} = problem.data.{name}(x)" for name in vectors]
    is_vector = solution[fields[0]].startswith("[")
    named = "{" + ", ".join(f'"{name}": {name}_h' for name in fields) + "}"
    return "\n".join(lines) + "\n", SOLVER.format(
        equation=equation.replace("\\", "\\\\"),
        element=f'("Lagrange", 1, ({dimension},))' if is_vector else '("Lagrange", 1)',
        coefficients="".join(f"    {line}\n" for line in coefficients),
        field=fields[0],
        result=named if len(fields) > 1 else f"{fields[0]}_h",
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


def _fitting_shapes(
    equation: str, fields: list[str], others: list[str], dimension: int
) -> tuple[dict[str, str], dict[str, str], dict[str, float]]:
    """Return the solution, the constant vectors and the parameters, with the fewest vectors."""
    names, errors = [*others, *fields], []
    choices = (c for count in range(len(names) + 1) for c in itertools.combinations(names, count))
    for chosen in choices:
        waves = _waves(dimension)
        solution = {
            name: f"[{', '.join(itertools.islice(waves, dimension))}]"
            if name in chosen
            else next(waves)
            for name in fields
        }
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
            return solution, vectors, parameters
    raise errors[0] if errors else InputError(f"it must have the shape of {fields[0]}")


def _waves(dimension: int) -> Iterator[str]:
    """Yield positive functions in which every derivative is alive, and no two are proportional."""
    for k in itertools.count():
        first, second = (
            [(k + axis + shift) % 3 + 1 for axis in range(dimension)] for shift in (1, 0)
        )
        along, across = (
            " + ".join(
                f"{a} * {x}".removeprefix("1 * ") for a, x in zip(slopes, "xyz", strict=False)
            )
            for slopes in (first, second)
        )
        yield f"1 + sin({along} + {k + 1}) / 2 + exp(({across}) / 4) / 3"


def _variable(name: str) -> str:
    return f"{name}_" if name == "lambda" else name
