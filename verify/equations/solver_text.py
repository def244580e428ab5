"""The solver file that `verify new --equation` writes."""

from verify.equations.weak_form import WeakForm, summed, variable
from verify.formulas.system import System

_START = '''\
"""A solver of {equation} = f."""

import ufl
from dolfinx import fem, mesh
{more_imports}

def solve(problem):
    domain = problem.mesh
    V = fem.functionspace(domain, {element})
    x = ufl.SpatialCoordinate(domain)
{data}

    {u}_D = fem.Function(V)
    {u}_D.interpolate(problem.data.{u})
    boundary = mesh.exterior_facet_indices(domain.topology)
    dofs = fem.locate_dofs_topological(V, domain.topology.dim - 1, boundary)
    bc = fem.dirichletbc({u}_D, dofs)

'''
_NEWTON = """\
from dolfinx.fem.petsc import NonlinearProblem

OPTIONS = {
    "snes_rtol": 1e-10,
    "snes_error_if_not_converged": True,
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
}
"""
_FORM = """\
    {u}_h = {u}_D.copy()  # Newton's method starts here.
    test = ufl.TestFunction(V)
    residual = (
        {terms}
        - ufl.inner(f, test)
    ) * ufl.dx
    newton = NonlinearProblem(
        residual, {u}_h, bcs=[bc], petsc_options=OPTIONS, petsc_options_prefix="solver"
    )
"""
_PAST = """\
    # The backward differences need the states before each step, the latest first.
    past = [fem.Function(V) for _ in range({states})]
    for lag, state in enumerate(past):
        state.interpolate(lambda x: problem.data.{u}(x, -lag * problem.dt))

"""
_STEPS = """\
    for step in range(1, problem.steps + 1):
        t.value = step * problem.dt
        {u}_D.interpolate(lambda x: problem.data.{u}(x, t))
"""
_SOLVE = """\
    newton.solve()
    return {u}_h
"""
_SOLVE_A_STEP = """\
        newton.solve()
        yield t.value, {u}_h
"""
_SHIFT = """\
        for lag in reversed(range(1, len(past))):
            past[lag].x.array[:] = past[lag - 1].x.array
"""
_KEEP = """\
        past[0].x.array[:] = {u}_h.x.array
"""
_GAP = """\
    # Solve the weak form with f and bc here, and end with:  return {result}
    raise NotImplementedError("the solver is not filled in yet")
"""
_GAP_IN_A_STEP = """\
        # Take a step with f and bc here, and end with:  yield t.value, {result}
        raise NotImplementedError("the solver is not filled in yet")
"""


def solver_text(system: System, form: WeakForm | None) -> str:
    """Return a solver of the entry f in linear elements. With no form, it has a gap to fill in."""
    u = system.fields[0]
    is_vector = system.entries[u].ndim > 0
    named = "{" + ", ".join(f'"{name}": {name}_h' for name in system.fields) + "}"
    return "".join([_START, *_body(system, form)]).format(
        u=u,
        equation=system.formulas["f"].text.replace("\\", "\\\\"),
        more_imports=_NEWTON if form else "",
        element=f'("Lagrange", 1, ({system.dimension},))' if is_vector else '("Lagrange", 1)',
        data="\n".join(f"    {line}" for line in _data(system)),
        states=form.states if form else 0,
        terms=summed(form.terms, "\n" + 8 * " ") if form else "",
        result=named if len(system.fields) > 1 else f"{u}_h",
    )


def _body(system: System, form: WeakForm | None) -> list[str]:
    """Return the templates of what follows the boundary condition."""
    if not system.end_time:
        return [_FORM, _SOLVE] if form else [_GAP]
    if not form:
        return [_STEPS, _GAP_IN_A_STEP]
    if not form.states:
        return [_FORM, _STEPS, _SOLVE_A_STEP]
    return [_PAST, _FORM, _STEPS, _SOLVE_A_STEP, _SHIFT if form.states > 1 else "", _KEEP]


def _data(system: System) -> list[str]:
    """Return the lines that take the load and the coefficients from `problem`."""
    lines = ["f = problem.data.f(x)"]
    if system.end_time:
        lines = [
            "t = fem.Constant(domain, 0.0)",
            "dt = fem.Constant(domain, problem.dt)",
            "f = problem.data.f(x, t)",
        ]
    for name in system.parameters:
        lines.append(f'{variable(name)} = fem.Constant(domain, problem.parameters["{name}"])')
    vectors = (name for name in system.entries if name not in (*system.fields, "f"))
    return lines + [f"{variable(name)} = problem.data.{name}(x)" for name in vectors]
