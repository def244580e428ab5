"""A level: all that one mesh of a study has shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from verify.evidence.records import Evidence

#: What a solver may report of its work, in `problem.stats`.
STATS = "newton_steps", "linear_iterations", "linear_solver"


@dataclass(frozen=True)
class LinearMethod:
    """How the linear systems were solved."""

    #: Such as "direct" or "cg+mg".
    name: str
    #: The options of the case that PETSc never read.
    unused: tuple[str, ...] = ()
    #: Whether it took over from an iterative method that failed.
    is_fallback: bool = False

    def __str__(self) -> str:
        if self.is_fallback:
            return f"{self.name} (fallback)"
        if self.unused:
            return f"{self.name} (unused: {', '.join(self.unused)})"
        return self.name


@dataclass(frozen=True)
class Effort:
    """The work of a solve. What the solver does not report is None."""

    newton_steps: int | None = None
    linear_iterations: int | None = None
    linear_solver: LinearMethod | None = None
    solve_seconds: float | None = None


@dataclass(frozen=True)
class Level:
    """One mesh of a study. It is the same on all ranks, apart from its times."""

    cells: int
    dofs: int
    #: The mean width of a cell. A baseline does not store it.
    h: float | None = None
    #: A steady problem has neither.
    time_steps: int | None = None
    dt: float | None = None
    #: By name, the errors and the other quantities of its kind of problem that have a value.
    measured: Mapping[str, float] = field(default_factory=dict)
    #: By name, the size below which a measured quantity is zero up to rounding.
    floors: Mapping[str, float] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)
    evidence: Evidence = field(default_factory=Evidence)
    #: A sentence on where the residual sits, if an exact identity fails on this mesh.
    residual_pattern: str = ""
    #: The time for the mesh, the solve and the evidence.
    seconds: float | None = None

    def is_zero(self, name: str) -> bool:
        """Tell whether a measured quantity is no larger than its floor."""
        return bool(self.measured[name] <= self.floors[name])

    @cached_property
    def numbers(self) -> Mapping[str, float]:
        """Every number that has a value, by the name that cases and reports use for it."""
        sizes = {
            "cells": self.cells,
            "dofs": self.dofs,
            "h": self.h,
            "time_steps": self.time_steps,
            "dt": self.dt,
        }
        work = {
            "newton_steps": self.effort.newton_steps,
            "linear_iterations": self.effort.linear_iterations,
            "solve_seconds": self.effort.solve_seconds,
            "seconds": self.seconds,
        }
        parts = sizes, self.measured, work
        return {name: value for part in parts for name, value in part.items() if value is not None}
