"""Measure what a solver hands back: once, or after each of its steps."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from verify.base.errors import StudyError
from verify.equations.fem.errors import Distance, ErrorIntegrator, Extent, comparisons
from verify.equations.fem.returned import Returned, sort_out
from verify.equations.model import Equations
from verify.equations.norms import ErrorName, InTime, error_of
from verify.equations.schedule import Resolution
from verify.fem.data import time_of
from verify.fem.parallel import shared_errors
from verify.formulas.magnitudes import ZERO, Magnitudes
from verify.formulas.system import TIME, Values

# A time that is summed from its steps is this exact, as a share of one step.
SAME_TIME = 1e-4


@dataclass(frozen=True, eq=False)
class Observation:
    """What a solver returned, and its errors."""

    returned: Returned
    comparisons: list[ErrorIntegrator]
    distances: dict[ErrorName, Distance]
    #: What the mesh of the first field covers.
    extent: Extent | None
    #: The errors over time, and the last time, if the solver yields its steps.
    history: dict[ErrorName, Distance] = field(default_factory=dict)
    last_time: float | None = None

    @property
    def norm_of_one(self) -> float:
        """What turns a field's mean size into its L² norm."""
        return self.extent.norm_of_one if self.extent else 1.0


class Observer:
    """Compares a solver's results with the exact solution. Its methods are collective."""

    def __init__(self, model: Equations, magnitudes: Magnitudes, given: Values, mesh: Any) -> None:
        self.model = model
        self.magnitudes = magnitudes
        self.given = given
        self.mesh = mesh
        #: The time spent on measuring, which does not count as the solver's.
        self.seconds = 0.0
        self._compared: list[ErrorIntegrator] = []
        self._identity: Any = None

    def observe(self, result: Any, t: float | None = None) -> Observation:
        """Compare a result with the exact solution at a time, by default the end.

        Raises:
            StudyError: The result is unusable. All ranks raise it.
        """
        start = time.perf_counter()
        system = self.model.system
        with shared_errors():
            returned = sort_out(result, system, self.mesh)
        given = self.given if t is None else {**self.given, TIME: np.float64(t)}
        # Most solvers yield the same functions again and again, so their expressions are kept.
        if returned.identity != self._identity:
            self._compared = comparisons(self.model, given, returned.fields)
            self._identity = returned.identity
        compared = [comparison.at(given) for comparison in self._compared]
        distances: dict[ErrorName, Distance] = {}
        extents = []
        for comparison in compared:
            on_mesh, extent = comparison.distances()
            for error, distance in on_mesh.items():
                distances[error] = self._with_its_scale(error, distance, extent.norm_of_one)
            extents.append(extent)
        exact = system.evaluator(np.zeros((system.dimension, 1)), given)
        for name in returned.numbers.keys() & system.entries.keys():
            value = exact(system.entries[name]).item()
            gap = returned.numbers[name] - value
            distance = Distance(abs(gap), abs(value), np.array([gap]))
            distances[error_of(name)] = self._with_its_scale(error_of(name), distance)
        self.seconds += time.perf_counter() - start
        return Observation(returned, compared, distances, extents[0] if extents else None)

    def _with_its_scale(
        self, name: ErrorName, distance: Distance, norm_of_one: float = 1.0
    ) -> Distance:
        """Add the typical norm, which also stands in for that of an exact value that is zero."""
        typical = self.magnitudes.scale(name.entry) * norm_of_one
        if name.is_of_a_derivative:
            typical /= self.magnitudes.length
        size = distance.size if distance.size > ZERO * typical else typical
        return replace(distance, size=size, typical=typical)

    def follow(self, steps: Iterator[Any], resolution: Resolution, each: bool) -> Observation:
        """Run a solver that yields `t, result`, and observe its last step as that of the end time.

        With `each`, the errors of all steps are gathered into the norms over time.

        Raises:
            StudyError: It yields nothing, something unusable, or times that do not rise.
        """
        history: dict[ErrorName, Distance] = {}
        before = 0.0
        last = result = t = None
        for t, result in _in_order(steps):
            is_end = abs(t - resolution.end_time) <= SAME_TIME * resolution.dt
            last = self.observe(result) if is_end else None
            if each:
                now = last or self.observe(result, t)
                _extend(history, now.distances, t - before)
            before = t
        if t is None:
            raise StudyError("the solver yielded no step")
        return replace(last or self.observe(result), history=history, last_time=t)


def _in_order(steps: Iterator[Any]) -> Iterator[tuple[float, Any]]:
    """Yield the solver's steps as pairs of a time and a result, and refuse any other."""
    before = -math.inf
    for step in steps:
        try:
            clock, result = step if isinstance(step, tuple | list) else ()
            t = time_of(clock)
        except (TypeError, ValueError):
            raise StudyError(
                "the solver must yield the time with its result: yield t, u_h"
            ) from None
        if not (t >= 0 and t > before):
            raise StudyError(
                f"the times that the solver yields must rise from 0, but {t:g} does not"
            )
        before = t
        yield t, result


def _extend(
    history: dict[ErrorName, Distance], distances: dict[ErrorName, Distance], dt: float
) -> None:
    """Add a step to the norms over time. The L² norm takes each step's value at its end."""
    for name, now in distances.items():
        none = Distance(0, 0, 0 * now.moments)
        so_far = history.get(name.over(InTime.L2), none)
        most = history.get(name.over(InTime.LINF), none)
        history[name.over(InTime.L2)] = Distance(
            math.hypot(so_far.error, dt**0.5 * now.error),
            math.hypot(so_far.size, dt**0.5 * now.size),
            so_far.moments + dt * now.moments,
            math.hypot(so_far.variation, dt**0.5 * now.variation),
            math.hypot(so_far.typical, dt**0.5 * now.typical),
        )
        history[name.over(InTime.LINF)] = Distance(
            float(np.maximum(most.error, now.error)),
            max(most.size, now.size),
            np.empty(0),
            max(most.variation, now.variation),
            now.typical,
        )
