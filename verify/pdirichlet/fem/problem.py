"""What a solver is given."""

from functools import cached_property
from typing import Any

import dolfinx.mesh
import numpy as np
import ufl
from dolfinx import fem

from verify.base.arrays import Array
from verify.fem import compat
from verify.fem.data import Formulas, ProblemData
from verify.fem.forms import UFL
from verify.fem.parallel import total
from verify.fem.problem import Problem
from verify.formulas.changes import Change
from verify.formulas.graph import Evaluation
from verify.formulas.numeric import parameter_symbols
from verify.pdirichlet.boundary import NEUMANN
from verify.pdirichlet.data import Data
from verify.pdirichlet.entries import NAMES, Entries
from verify.pdirichlet.fem.load import Load
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.space import Space
from verify.pdirichlet.fem.mesh.transfer import prolongations_to
from verify.pdirichlet.law import LENGTH, SLOPES, Law
from verify.pdirichlet.petsc import PetscOptions

#: The attributes whose use is noted in `asked`.
DISCRETE_DATA = {"load", "rhs", "g", "neumann_values", "bcs", "initial"}


class PDirichletProblem(Problem):
    """One discrete problem, in DOLFINx's terms. docs/pdirichlet.md lists the public attributes.

    Those are copies, so a solver cannot change what it is judged against. Some are made on
    first use, which is collective.
    """

    def __init__(
        self,
        mesh: DistributedMesh,
        space: Space,
        data: Data,
        load: Load,
        initial: Array | None,
        petsc_options: PetscOptions,
        change: Change | None = None,
    ) -> None:
        #: Which of the discrete data have been read, and which attributes of `data`. Not public.
        self.asked: set[str] = set()
        self.formulas_asked: set[str] = set()
        self._mesh = mesh
        self._data = data
        self._load = load
        self._change = change or Change()
        law = data.law
        #: The law and the space in NumPy's terms, for the built-in solver's tangent. Not public.
        self.law = law
        self.cellwise = space
        self.mesh = mesh.dolfinx
        self.space = space.dolfinx
        self.scheme = space.scheme
        self.parameters = dict(law.parameters)
        self.petsc_options = dict(petsc_options)
        self.stats = {}

        self.cache = mesh.cache
        key = law.formula, tuple(law.parameters)
        if key not in self.cache:
            self.cache[key] = _Flux(law, self.mesh)
        self.flux = self.cache[key].with_values(self.parameters)

        fixed = np.flatnonzero(space.fixed).astype(np.int32)
        self.bcs = [fem.dirichletbc(_function(self.space, load.dirichlet), fixed)]
        own = slice(space.dofs.owned)
        # With no guess given, the free unknowns start at the mean of the Dirichlet values.
        mean = total(load.dirichlet[own]) / total(space.fixed[own])
        start = np.where(space.fixed, load.dirichlet, mean if initial is None else initial)
        self.initial = _function(self.space, start)
        self._rhs = _function(self.space, load.rhs)

        on_neumann = mesh.kinds == NEUMANN
        facets = mesh.entities(mesh.dimension - 1)[on_neumann]
        self.neumann_facets = np.sort(facets)
        self.neumann_values = load.g_h[on_neumann][np.argsort(facets)]

    def __getattribute__(self, name: str) -> Any:
        if name in DISCRETE_DATA:
            self.asked.add(name)
        return super().__getattribute__(name)

    @cached_property
    def data(self) -> ProblemData:  # type: ignore[override]
        """The formulas of the case, for a solver that discretises them itself."""
        formulas = Formulas(Entries(self._data), self._data.law.parameters, self._change)
        formulas.used = self.formulas_asked
        return ProblemData(formulas, NAMES)

    @cached_property
    def load(self) -> Any:
        """The load f_h, as a cellwise constant Function."""
        space = compat.function_space(self.mesh, "DG", 0)
        f_h = fem.Function(space)
        f_h.x.array[compat.cell_dofs(space, 1)[: len(self._load.f_h), 0]] = self._load.f_h
        f_h.x.scatter_forward()
        return f_h

    @cached_property
    def g(self) -> Any:
        """The Neumann data, as a Crouzeix–Raviart Function that is g_h at each facet's centroid."""
        return _function(self._mesh.cr.dolfinx, self._mesh.cr.dofs.sum(self._load.g_h))

    @cached_property
    def rhs(self) -> Any:
        """The whole right-hand side as a ghosted PETSc vector, with unmodified Dirichlet rows."""
        return compat.petsc_vector(self._rhs)

    @cached_property
    def ds(self) -> Any:
        """The measure of Γ_N. Its one-point rule sees `g` at facet centroids, where it is g_h."""
        d = self._mesh.dimension
        facets = self.neumann_facets
        self.mesh.topology.create_connectivity(d - 1, d)
        tags = dolfinx.mesh.meshtags(self.mesh, d - 1, facets, np.ones_like(facets))
        return ufl.Measure("ds", self.mesh, 1, {"quadrature_degree": 1}, tags)

    @property
    def prolongations(self) -> tuple[Any, ...]:
        """PETSc matrices from a coarse P1 space up to `space`, for multigrid."""
        key = "prolongations", self.scheme
        if key not in self.cache:
            self.cache[key] = prolongations_to(self.cellwise, self._mesh)
        return self.cache[key]


def _function(space: Any, values: Array) -> Any:
    function = fem.Function(space)
    function.x.array[:] = values
    return function


class _Flux:
    """The law in UFL. Its parameters are constants, so that new values compile nothing."""

    def __init__(self, law: Law, mesh: Any) -> None:
        self.components = law.components
        used = set().union(*(component.free_symbols for component in law.components))
        symbols = sorted(parameter_symbols(law.parameters).items())
        self.symbols = {name: symbol for name, symbol in symbols if symbol in used}
        self.values = fem.Constant(mesh, np.zeros(len(self.symbols) + 1))  # It cannot be empty.

    def with_values(self, parameters: dict[str, float]) -> "_Flux":
        self.values.value = [*(parameters[name] for name in self.symbols), 0]
        return self

    def __call__(self, a: Any, epsilon_squared: Any = 1e-100) -> Any:
        """Return A(a), with |a| smoothed by ε so that the derivative is finite at a = 0."""
        known = {symbol: self.values[i] for i, symbol in enumerate(self.symbols.values())}
        known[LENGTH] = ufl.sqrt(ufl.dot(a, a) + epsilon_squared)
        known |= {SLOPES[i]: a[i] for i in range(len(self.components))}
        return ufl.as_vector(list(map(Evaluation(UFL, known), self.components)))
