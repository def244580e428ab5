"""The mesh and the number of time steps of each level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from verify.base.errors import InputError
from verify.equations.domains import Box, Domain
from verify.equations.keys import EquationsSettings
from verify.formulas.numeric import Parameters
from verify.formulas.system import System
from verify.meshes.topology import probes

# The boxes that are solved by default, by their dimension. In time, 2D and 3D have one less.
DIVISIONS = {1: (8, 16, 32, 64, 128), 2: (4, 8, 16, 32, 64), 3: (2, 4, 8, 16)}
# A mesh file is refined while it stays below this many cells, but enough for an order.
CELLS, CELLS_IN_TIME = 30_000, 4000
STEPS_ON_ONE_MESH = 8, 16, 32, 64, 128
# With more steps than this for each halving of h, four meshes would take hours.
MOST_GROWTH = 8


@dataclass(frozen=True)
class Resolution:
    divisions: int
    steps: int = 0
    end_time: float = 0.0

    @property
    def dt(self) -> float:
        return self.end_time / self.steps if self.steps else 0.0

    def with_steps(self, steps: int) -> "Resolution":
        return replace(self, steps=steps)


@dataclass(frozen=True)
class Schedule:
    #: The number behind the mesh of each level.
    divisions: tuple[int, ...]
    #: The steps of each level. With none, they are chosen once the element is known.
    steps: tuple[int, ...] = ()
    end_time: float = 0.0
    #: The order in time that the case states, or 0.
    stated_order: float = 0.0
    #: Whether the case leaves the meshes to us.
    may_add_levels: bool = False

    @property
    def time_order(self) -> float:
        return self.stated_order or 1

    @property
    def has_one_mesh(self) -> bool:
        return len(self.steps) > 1 and len(set(self.divisions)) == 1

    @property
    def has_fixed_steps(self) -> bool:
        return len(self.steps) > 1 and len(set(self.steps)) == 1

    @property
    def refines_one_alone(self) -> bool:
        return self.has_one_mesh or self.has_fixed_steps

    def first(self, system: System, parameters: Parameters, domain: Domain) -> Resolution:
        if not self.end_time or self.steps:
            return Resolution(self.divisions[0], (*self.steps, 0)[0], self.end_time)
        # A scheme of higher order needs a few steps to get past its start.
        least = 2 if self.time_order <= 1 else 4
        turns = _frequency(system, parameters, domain) * self.end_time
        return Resolution(self.divisions[0], max(least, math.ceil(turns / 2)), self.end_time)

    def after(self, last: Resolution, index: int, order_in_space: float) -> Resolution:
        """Return level `index`, with steps that let the error in time fall as that in space."""
        divisions = self.divisions[index] if index < len(self.divisions) else 2 * last.divisions
        if not self.end_time or self.steps:
            steps = self.steps[index] if index < len(self.steps) else last.steps
            return Resolution(divisions, steps, self.end_time)
        growth = min(math.ceil(2 ** (order_in_space / self.time_order)), MOST_GROWTH)
        needed = last.steps * (divisions / last.divisions) ** math.log2(growth)
        return Resolution(divisions, math.ceil(needed - 1e-6), self.end_time)


def read_schedule(settings: EquationsSettings, domain: Domain) -> Schedule:
    """`levels` cuts the lists short, or goes on with them."""
    end_time, steps = settings.get("end_time", 0.0), settings.get("steps", ())
    for key in sorted(settings.keys() & {"steps", "time_order"}) if not end_time else []:
        raise InputError(f"{key}: it is for a case in time, which needs an `end_time`")
    divisions, count = _listed_divisions(settings, domain), settings.get("levels")
    is_one_mesh = len(settings.get("divisions", ())) == 1 or (count == 1 and len(steps) > 1)
    if end_time and is_one_mesh:
        steps = steps or STEPS_ON_ONE_MESH
        if len(steps) == 1:
            raise InputError("with one mesh, `steps` needs a list, or nothing is refined")
        steps = _continued(steps, len(steps) if count in (None, 1) else count)
        divisions = divisions[:1] * len(steps)
    else:
        is_listed = "divisions" in settings or len(settings.get("mesh", ())) > 1
        if len(steps) > 1 and is_listed and len(steps) != len(divisions):
            raise InputError(
                f"there are {len(divisions)} meshes and {len(steps)} entries in `steps`. Give one "
                "for each level, or one for all."
            )
        count = count or (len(steps) if len(steps) > 1 else len(divisions))
        divisions = (*divisions, *(divisions[-1] * 2**k for k in range(1, count)))[:count]
        if not domain.has(divisions[-1]):
            raise InputError(
                "mesh: list a file for each level. Refining would not follow a curved boundary."
            )
        steps = _continued(steps, count) if len(steps) > 1 else steps * count
    is_free = not settings.keys() & {"levels", "divisions", "max_dofs", "steps"}
    may_add_levels = is_free and len(settings.get("mesh", ())) < 2
    return Schedule(divisions, steps, end_time, settings.get("time_order", 0), may_add_levels)


def _continued(steps: tuple[int, ...], count: int) -> tuple[int, ...]:
    growth = steps[-1] / steps[-2]
    more = (math.ceil(steps[-1] * growth**k) for k in range(1, count - len(steps) + 1))
    return (*steps, *more)[:count]


def _listed_divisions(settings: EquationsSettings, domain: Domain) -> tuple[int, ...]:
    in_time = "end_time" in settings
    if isinstance(domain, Box):
        usual = DIVISIONS[domain.dimension]
        return tuple(
            settings.get("divisions", usual[:-1] if in_time and domain.dimension > 1 else usual)
        )
    if domain.is_curved:
        return tuple(2**level for level in range(max(len(domain.files), 2)))
    most = CELLS_IN_TIME if in_time else CELLS
    count = sum(domain.cell_count(2**level) < most for level in range(5 if in_time else 6))
    return tuple(2**level for level in range(max(count, 3)))


def _frequency(system: System, parameters: Parameters, domain: Domain) -> float:
    """Return how fast the solution turns in time: ω for sin(ωt) or exp(ωt)."""
    points = probes(domain.sample, 200)[0][:, :200]
    given, found = system.constants(parameters) | system.times(points.shape[1]), [0.0]
    for name in system.fields:
        rate = system.calculus.dt(system.entries[name])
        first, second = (
            np.nanquantile(np.abs(system.values(value, points, given)), 0.9)
            for value in (rate, system.calculus.dt(rate))
        )
        found.append(second / first if first > 0 else 0)
    return float(max(found))
