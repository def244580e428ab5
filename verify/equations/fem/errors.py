"""The distance between what a solver returned and the exact solution."""

import copy
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import StudyError
from verify.equations.fem.returned import Computed
from verify.equations.fem.sampling import Sample, Sampler
from verify.equations.model import Equations
from verify.equations.norms import OPERATORS, ErrorName, InSpace
from verify.evidence.moments import moments
from verify.evidence.scales import ends, span
from verify.formulas.system import Values

# From so many cells on, a rule of lower degree is tried against the full one on a few of them.
MANY_CELLS = 50_000
TRIAL_CELLS = 4000
# It is taken if it moves no squared error by more than this share, and so no error by 1e-5.
AGREEMENT = 2e-5


@dataclass(frozen=True, eq=False)
class Norm:
    """A quantity such as H1_u: the L² distance of a tensor in the jets to its exact value."""

    name: ErrorName
    tensor: Array
    #: The order that its element should give it. None stands for an unknown one.
    order: int | None = None
    #: Whether it is measured only because [expect] names it.
    is_users: bool = False
    up_to_constant: bool = False
    #: The returned field, if the tensor is just that.
    field: str = ""


@dataclass(frozen=True)
class Distance:
    """An error in one norm, with the scales against which it is judged."""

    error: float
    #: The norm of the exact value.
    size: float
    #: The signed moments of a field's error. Their length is the L² norm of its smooth part.
    moments: Array
    #: The norm of a constant as large as the range of the exact values, or 0 if that is not known.
    variation: float = 0.0
    #: The norm that it has by the case's `Magnitudes`: at any time, and even where it is zero.
    typical: float = 0.0


@dataclass(frozen=True)
class Extent:
    """What a mesh covers."""

    cells: int
    measure: float
    #: The square root of the measure, with the circumference around an axis. It is the norm of 1.
    norm_of_one: float = 1.0


@dataclass
class Sums:
    """Integrals over some of a rank's cells."""

    #: For each norm the squares of the error and of the exact value, and then the moments.
    of_norms: dict[ErrorName, Any]
    #: The measure of the cells, with and without the circumference around an axis.
    measures: Array
    #: In each block of cells, those with the largest errors.
    worst: list[int]
    #: For each norm of plain values, their ends in each block of cells.
    ends: dict[ErrorName, list[Array]]

    @property
    def squares(self) -> Array:
        """The squares of the error and of the exact value, by [norm, 2]."""
        return np.array([sums[:2] for sums in self.of_norms.values()])


def norms_of(model: Equations, fields: dict[str, Computed]) -> list[Norm]:
    """Return the norms that suit the fields' elements, and then those that [expect] adds."""
    system = model.system
    orders = {}
    for name, computed in fields.items():
        # The gradient of a matrix around an axis is not known here.
        has_derivatives = not (system.axisymmetric and system.entries[name].ndim > 1)
        for in_space, order in computed.accuracy.orders.items():
            if in_space is InSpace.L2 or has_derivatives:
                orders[ErrorName(name, in_space)] = order
    asked = {error.at_the_end for error in model.asked_norms} - orders.keys()

    norms = []
    for error in [*orders, *sorted(asked, key=str)]:
        name = error.entry
        tensor = system.unknown(name) if name in fields else system.entries[name]
        if operator := OPERATORS[error.in_space]:
            tensor = getattr(system.calculus, operator)(tensor)
        if any(jet.name in fields for jet in system.jets_in(tensor).values()):
            norm = Norm(
                error,
                tensor,
                orders.get(error),
                is_users=error in asked,
                up_to_constant=error.is_plain and name in model.up_to_constant,
                field=name if error.is_plain and name in fields else "",
            )
            norms.append(norm)
    return norms


class ErrorIntegrator:
    """Integrates the norms that live on one mesh, all in one pass. Making one is collective."""

    def __init__(
        self, model: Equations, given: Values, fields: dict[str, Computed], norms: list[Norm]
    ) -> None:
        self.model = model
        self.given = given
        self.fields = fields
        self.norms = norms
        self.mesh = next(iter(fields.values())).mesh
        self.jets = {
            symbol: jet
            for norm in norms
            for symbol, jet in model.system.jets_in(norm.tensor).items()
            if jet.name in fields
        }
        # The square of the error's leading term has degree 2k + 2. What is added to that leaves
        # four digits on coarse meshes, and in 3D each degree costs more.
        leading = 2 * max(computed.accuracy.degree for computed in fields.values()) + 2
        margin = 2 if model.dimension == 3 else 4
        degree = model.error_degree or leading + margin
        around_axis = model.system.axisymmetric
        self.sampler = Sampler(self.mesh, fields, self.jets, degree, around_axis)
        self.cells = int(self.mesh.topology.index_map(model.dimension).size_global)
        self._lean = None
        if self.cells >= MANY_CELLS and not model.error_degree:
            self._lean = Sampler(self.mesh, fields, self.jets, leading, around_axis)

    def at(self, given: Values) -> "ErrorIntegrator":
        """Return the same comparison at another time."""
        other = copy.copy(self)
        other.given = given
        return other

    def values(self, sample: Sample) -> Iterator[tuple[Norm, Array, Array]]:
        """Yield each norm with its exact values and its errors, by [component, cell, point]."""
        system = self.model.system
        given = dict(self.given)
        if system.materials:
            # A curved cell is of one material, wherever the finest mesh has the interface.
            given |= system.materials_at(sample.points.mean(axis=-1, keepdims=True))
        exact = system.evaluator(sample.points, given)
        computed = system.evaluator(sample.points, {**given, **sample.jets})
        for norm in self.norms:
            tensor = norm.tensor.reshape(-1)
            values = exact(tensor)
            if not np.isfinite(values).all():  # The slower way steps aside from a 0/0.
                values = system.values(tensor, sample.points, given)
            yield norm, values, computed(tensor) - values

    def distances(self) -> tuple[dict[ErrorName, Distance], Extent]:
        """Return the error in each norm, and what the mesh covers. Collective."""
        comm = self.mesh.comm
        means = self.means() if any(norm.up_to_constant for norm in self.norms) else {}
        sums = self._lean_sums(means) or self._sums(self.sampler, means)
        measure, volume = comm.allreduce(sums.measures)
        root = math.sqrt(measure)
        distances = {}
        for name, local in sums.of_norms.items():
            total = comm.allreduce(local)
            width = span(comm, sums.ends[name]) if name in sums.ends else 0
            distances[name] = Distance(
                error=math.sqrt(total[0]),
                size=math.sqrt(total[1]),
                moments=total[2:] / root,
                variation=width * root,
            )
        return distances, Extent(self.cells, float(volume), root)

    def _lean_sums(self, means: dict[ErrorName, Array]) -> Sums | None:
        """Return the sums by the lower rule, or None if it falls short. Each rank decides alone.

        The two rules are compared on cells at random, and then on those with the largest errors.
        """
        lean = self._lean
        if lean is None:
            return None

        def suffices(cells: Array, whole: Sums | None = None) -> bool:
            low = self._sums(lean.on(cells), means)
            full = self._sums(self.sampler.on(cells), means)
            gaps = np.abs(low.squares - full.squares)
            return bool((gaps <= AGREEMENT * (whole or full).squares).all())

        owned = lean.owned
        count = min(TRIAL_CELLS, len(owned))
        at_random = np.random.default_rng(0).choice(owned, count, replace=False)
        if not suffices(np.sort(at_random)):
            return None
        sums = self._sums(lean, means)
        # Cells at random would miss a singular point.
        worst = np.unique(np.array(sums.worst, np.int32))
        return sums if suffices(worst, sums) else None

    def _sums(self, samples: Iterable[Sample], means: dict[ErrorName, Array]) -> Sums:
        names = [norm.name for norm in self.norms]
        of_values: dict[ErrorName, list[Array]] = {name: [] for name in names if name.is_plain}
        sums = Sums(dict.fromkeys(names, 0), np.zeros(2), [], of_values)
        bounds = self.model.domain.bounds
        for sample in samples:
            sums.measures += sample.weights.sum(), sample.volume
            for norm, exact, error in self.values(sample):
                if norm.up_to_constant:
                    error = error - means[norm.name][:, None, None]
                weighted = error * sample.weights
                of_cells = np.einsum("icp,icp->c", weighted, error)
                found: list[Any] = [[of_cells.sum(), np.vdot(exact * sample.weights, exact)]]
                if norm.field:
                    found.append(moments(weighted, sample.points, bounds))
                sums.of_norms[norm.name] += np.concatenate(found)
                if norm.name in sums.ends:
                    sums.ends[norm.name].append(ends(exact))
                if len(of_cells):
                    sums.worst.append(sample.cells[of_cells.argmax()])
        return sums

    def means(self) -> dict[ErrorName, Array]:
        """Return the mean of each norm's error over the mesh, by [component]. Collective."""
        sums: dict[ErrorName, Any] = {norm.name: 0 for norm in self.norms}
        measure = 0.0
        for sample in self.sampler:
            measure += sample.weights.sum()
            for norm, _, error in self.values(sample):
                sums[norm.name] += (error * sample.weights).sum(axis=(1, 2))
        total = self.mesh.comm.allreduce
        return {name: total(local) / total(measure) for name, local in sums.items()}


def comparisons(
    model: Equations, given: Values, fields: dict[str, Computed]
) -> list[ErrorIntegrator]:
    """Return an integrator for each mesh on which a returned field lives. Collective.

    Raises:
        StudyError: A norm joins fields on different meshes.
    """
    on_meshes: dict[int, list[Norm]] = {}
    for norm in norms_of(model, fields):
        jets = model.system.jets_in(norm.tensor).values()
        meshes = {id(fields[jet.name].mesh) for jet in jets if jet.name in fields}
        if len(meshes) > 1:
            raise StudyError(f"{norm.name} joins fields that live on different meshes")
        on_meshes.setdefault(meshes.pop(), []).append(norm)
    integrators = []
    for mesh, norms in on_meshes.items():
        on_mesh = {name: field for name, field in fields.items() if id(field.mesh) == mesh}
        integrators.append(ErrorIntegrator(model, given, on_mesh, norms))
    return integrators
