"""The mesh and the number of time steps of each level."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from verify.base.errors import InputError
from verify.equations.domains import Box, Domain
from verify.equations.keys import MAX_STEPS, EquationsSettings
from verify.formulas.numeric import Parameters
from verify.formulas.system import System
from verify.meshes.topology import probes

# The boxes that are solved by default, by their dimension. In time, 2D and 3D have one less.
DIVISIONS = {1: (8, 16, 32, 64, 128), 2: (4, 8, 16, 32, 64), 3: (2, 4, 8, 16)}
# A mesh file is refined while it stays below this many cells, but enough for an order.
CELLS = 30_000
CELLS_IN_TIME = 4000
STEPS_ON_ONE_MESH = 8, 16, 32, 64, 128
# With more steps than this for each halving of h, four meshes would take hours.
MOST_GROWTH = 8
# The frequency of a solution is sampled at so many points.
FREQUENCY_POINTS = 200


@dataclass(frozen=True)
class Resolution:
    """The mesh and the time steps of one level. A steady case has no steps."""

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
    """The resolutions of a study's levels. Its repr goes into stored checksums."""

    #: The number behind the mesh of each level.
    divisions: tuple[int, ...]
    #: The steps of each level. With none, they are chosen once the element is known.
    steps: tuple[int, ...] = ()
    end_time: float = 0.0
    #: The order in time that the case states, or 0.
    stated_order: float = 0.0
    #: Whether the case leaves the number of levels to verify.
    may_add_levels: bool = False
    #: Whether `max_dofs` may end the study before its last level.
    may_stop_early: bool = field(default=False, repr=False)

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
        """Return the first level. Unless steps are stated, one spans at most 2 radians of ωt."""
        if not self.end_time or self.steps:
            steps = self.steps[0] if self.steps else 0
            return Resolution(self.divisions[0], steps, self.end_time)
        # A scheme of higher order needs a few steps to get past its start.
        least = 2 if self.time_order <= 1 else 4
        radians = _frequency(system, parameters, domain) * self.end_time
        _require_few(radians / 2, "end_time: the solution turns so often that the first level")
        return Resolution(self.divisions[0], max(least, math.ceil(radians / 2)), self.end_time)

    def require_few_steps(self, system: System, parameters: Parameters, domain: Domain) -> None:
        """Raise InputError if a level would take more than MAX_STEPS, even with linear elements."""
        resolution = self.first(system, parameters, domain)
        count = min(len(self.divisions), 2) if self.may_stop_early else len(self.divisions)
        key = "steps" if self.steps else "end_time"
        for index in range(1, count):
            resolution = self.after(resolution, index, 2 if system.evolving else 1)
            _require_few(resolution.steps, f"{key}: level {index + 1}")

    def after(self, last: Resolution, index: int, order_in_space: float) -> Resolution:
        """Return level `index`, which follows `last`.

        Unless steps are stated, they let the error in time fall as that in space. With the orders
        p in space and q in time, that takes 2^(p/q) times the steps for each halving of h.
        """
        divisions = self.divisions[index] if index < len(self.divisions) else 2 * last.divisions
        if not self.end_time or self.steps:
            steps = self.steps[index] if index < len(self.steps) else last.steps
            return Resolution(divisions, steps, self.end_time)
        growth = min(math.ceil(2 ** (order_in_space / self.time_order)), MOST_GROWTH)
        needed = last.steps * (divisions / last.divisions) ** math.log2(growth)
        # Rounding in the power must not add a step.
        return Resolution(divisions, math.ceil(needed - 1e-6), self.end_time)


def read_schedule(settings: EquationsSettings, domain: Domain) -> Schedule:
    """Return the schedule that a case states, or raise InputError if its keys disagree.

    `levels` cuts the lists of meshes and steps short, or continues them.
    """
    end_time = settings.get("end_time", 0.0)
    steps = settings.get("steps", ())
    time_keys = settings.keys() & {"steps", "time_order"}
    if time_keys and not end_time:
        raise InputError(f"{min(time_keys)}: it is for a case in time, which needs an `end_time`")
    divisions = _listed_divisions(settings, domain)
    count = settings.get("levels")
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
        if not count:
            count = len(steps) if len(steps) > 1 else len(divisions)
        finer = [divisions[-1] * 2**k for k in range(1, count)]
        divisions = (*divisions, *finer)[:count]
        if not domain.has(divisions[-1]):
            raise InputError(
                "mesh: list a file for each level. Refining would not follow a curved boundary."
            )
        steps = _continued(steps, count) if len(steps) > 1 else steps * count
    is_free = not settings.keys() & {"levels", "divisions", "max_dofs", "steps"}
    may_add_levels = is_free and len(settings.get("mesh", ())) < 2
    order = settings.get("time_order", 0)
    return Schedule(divisions, steps, end_time, order, may_add_levels, "max_dofs" in settings)


def _require_few(steps: float, subject: str) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"{subject} would take {steps:.3g} steps; the limit is {MAX_STEPS:.0e}. Shorten the "
            "time, or state fewer `steps` or `levels`."
        )


def _continued(steps: tuple[int, ...], count: int) -> tuple[int, ...]:
    """Return `count` numbers of steps. Those beyond the list grow as its last two do."""
    growth = steps[-1] / steps[-2]
    with np.errstate(over="ignore"):  # Counts that overflow are far beyond MAX_STEPS.
        wanted = [steps[-1] * np.float64(growth) ** k for k in range(1, count - len(steps) + 1)]
    more = (math.ceil(min(number, 1e300)) for number in wanted)
    return (*steps, *more)[:count]


def _listed_divisions(settings: EquationsSettings, domain: Domain) -> tuple[int, ...]:
    """Return the divisions that a case lists, or else the default for its domain."""
    in_time = "end_time" in settings
    if isinstance(domain, Box):
        usual = DIVISIONS[domain.dimension]
        if in_time and domain.dimension > 1:
            usual = usual[:-1]
        return tuple(settings.get("divisions", usual))
    if domain.is_curved:
        return tuple(2**level for level in range(max(len(domain.files), 2)))
    most_cells = CELLS_IN_TIME if in_time else CELLS
    most_levels = 5 if in_time else 6
    count = sum(domain.cell_count(2**level) < most_cells for level in range(most_levels))
    return tuple(2**level for level in range(max(count, 3)))


def _frequency(system: System, parameters: Parameters, domain: Domain) -> float:
    """Return how fast the solution turns in time: ω for sin(ωt) or exp(ωt).

    It is the largest ratio of a field's second derivative in time to its first, each taken as
    the 90% quantile of its size over sampled points and times.
    """
    starts, _ = probes(domain.sample, FREQUENCY_POINTS)
    points = starts[:, :FREQUENCY_POINTS]
    given = system.constants(parameters) | system.times(points.shape[1])
    found = [0.0]
    for name in system.fields:
        rate = system.calculus.dt(system.entries[name])
        first, second = (
            np.nanquantile(np.abs(system.values(value, points, given)), 0.9)
            for value in (rate, system.calculus.dt(rate))
        )
        found.append(second / first if first > 0 else 0)
    return float(max(found))
