"""More solves on a coarse mesh, which show how a solver steps in time. docs/time.md says why."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.checks.verdicts import FAIL, PASS, Verdict
from verify.equations.fem.errors import Distance
from verify.equations.fem.response import STEP, moved
from verify.equations.fem.sampling import Sampler
from verify.equations.fem.trial import Trial, probe
from verify.equations.in_time import judge_changes
from verify.equations.model import Equations
from verify.equations.schedule import Resolution
from verify.evidence.records import Evidence, StepChanges, Timing
from verify.evidence.scales import offset
from verify.fem.parallel import COMM
from verify.formulas.changes import Change, initial
from verify.formulas.system import TIME

# The steps are doubled for this many solves, and for more while the order has not settled.
FEWEST, MOST = 5, 8
# A boundary value is exact to this share of the field, and another time's differs by the second.
EXACT, DISTINCT = 1e-11, 1e-6
#: The wrong times that boundary values are compared with, in steps from the right one.
SHIFTS = {-1: "− dt", -0.5: "− dt/2", 0.5: "+ dt/2", 1: "+ dt"}

#: By the number of steps, the errors of the results of a solve.
Sweep = dict[int, dict[str, Distance]]


class TimeProbes:
    """Solves on the mesh of one trial, with other steps and data. All methods are collective."""

    def __init__(self, study: Study[Equations], trial: Trial) -> None:
        self.study = study
        self.trial = trial
        self.system = study.model.system
        self.order = study.model.schedule.time_order
        #: The results that are watched.
        self.names = [n for n in trial.results if n in self.system.evolving] or list(trial.results)
        sides = self.system.right_hand_sides
        #: The right-hand sides that the solver reads, and that change in time.
        self.loads = [n for n in sides if n in trial.used and self.system.changes_in_time(n)]
        self._start = trial.resolution
        if study.model.schedule.refines_one_alone:  # Its trial may have very many steps already.
            self._start = self._start.with_steps(max(self._start.steps // 8, 2))

    def evidence(self) -> Evidence:
        """Measure the order in time, and look for the faults that hide from it."""
        sweep = self.sweep()
        in_time = {name: self._changes(sweep, name) for name in self.names}
        takes_steps = any(any(found.changes) for found in in_time.values())
        timing = Timing(faults=list(self._faults(takes_steps)))
        if self.order <= 1 and takes_steps and not timing.faults:
            timing = replace(timing, explicit=self.taken_only_at_the_start(self._one_step()))
        if self.trial.last_time is None:
            other_start = Change.scaling(map(initial, self.system.fields), 1 + STEP)
            timing = replace(timing, forgets=not moved(self.study, self.trial, other_start))
        return Evidence(in_time=in_time, timing=timing)

    def sweep(self, change: Callable[[float], Change] | None = None, count: int = 0) -> Sweep:
        """Solve with the steps doubled each time, `count` times or else until the order shows.

        `change` gives the data for a length of the step.
        """
        found: Sweep = {}
        verdicts = []
        for doublings in range(count or MOST):
            resolution = self._start.with_steps(self._start.steps * 2**doublings)
            # With the fewest steps an explicit scheme may be unstable.
            if trial := probe(
                self.study, resolution, change(resolution.dt) if change else Change()
            ):
                found[resolution.steps] = COMM.bcast(trial.results)
            if len(found) >= FEWEST and not count:
                verdicts.append(self.verdicts(found))
                if verdicts[-1] == {PASS} or verdicts[-2:] == [{FAIL}, {FAIL}]:
                    break
        return found

    def verdicts(self, sweep: Sweep) -> set[Verdict]:
        """Judge the order in time of each watched result."""
        changes = (self._changes(sweep, name) for name in self.names)
        return {judge_changes(found, self.order).verdict for found in changes}

    def taken_only_at_the_start(self, resolution: Resolution) -> list[str]:
        """Return the loads that can change after t = 0 with no effect."""
        base = probe(self.study, resolution, Change()) if self.loads else None
        if base is None:
            return []
        ramp = STEP * TIME / resolution.end_time
        ramped = {n: Change(additions={n: self.system.entries[n] * ramp}) for n in self.loads}
        still = [n for n, change in ramped.items() if not moved(self.study, base, change, EXACT)]
        # A program is given all entries, also those that it has no use for.
        return [n for n in still if moved(self.study, base, Change.scaling([n], 1 + STEP), EXACT)]

    def _changes(self, sweep: Sweep, name: str) -> StepChanges:
        """Return by how much each of the last doublings moves the moments of a result."""
        steps = [count for count in sweep if count // 2 in sweep][1 - FEWEST :]
        size = self.trial.results[name].size
        changes = []
        for count in steps:
            move = np.linalg.norm(sweep[count][name].moments - sweep[count // 2][name].moments)
            changes.append(float(np.nan_to_num(move / size, nan=1e300)))
        return StepChanges(steps, changes, self._offset(name))

    def _offset(self, name: str) -> float:
        return offset(self.trial.results[name].size, self.trial.results[name].variation)

    def _faults(self, takes_steps: bool) -> Iterator[str]:
        resolution = self.trial.resolution
        last = self.trial.last_time
        if last is not None and abs(last - resolution.end_time) > 0.01 * resolution.dt:
            yield (
                f"With {resolution.steps} steps the solver ends at t = {last:.6g}, and not at the "
                f"end_time {resolution.end_time:.6g}."
            )
        elif self.order <= 1 and takes_steps and self._stands_still():
            yield "Asked for one step, the solver takes none. It loses its last step."
        else:
            yield from self._wrong_boundary_values()

    def _one_step(self, length: float = 1) -> Resolution:
        return replace(self.trial.resolution, steps=1, end_time=length * self.trial.resolution.dt)

    def _stands_still(self) -> bool:
        """Tell whether one step gives the same result as one of half its length."""
        whole = probe(self.study, self._one_step(), Change())
        half = probe(self.study, self._one_step(0.5), Change())
        if whole is None or half is None:
            return False
        pairs = ((whole.results[name], half.results[name]) for name in self.names)
        return bool(COMM.bcast(all(np.array_equal(a.moments, b.moments) for a, b in pairs)))

    def _wrong_boundary_values(self) -> Iterator[str]:
        """Yield a sentence on the first field that has the boundary values of another time."""
        fields = [name for name in self.names if name in self.trial.returned.fields]
        for name in fields:
            for shift, words in SHIFTS.items():
                if self._has_values_of(name, shift * self.trial.resolution.dt):
                    yield (
                        f"At the end, {name} has the boundary values of t = end_time {words}. They "
                        "are taken at the wrong time, or the count of steps is off by one."
                    )
                    return

    def _has_values_of(self, name: str, shift: float) -> bool:
        """Tell whether a field has, at some corner of a cell, the exact value of a shifted time.

        Only a Dirichlet condition gives an exact value. It proves nothing where that value is
        also the one of the times before or after.
        """
        computed, now, then, beyond = self._at_corners(name, shift)
        size = max(COMM.allgather(np.abs(now).max(initial=0)))
        distinct = max(DISTINCT / self._offset(name), 100 * EXACT)
        is_distinct = np.minimum(abs(then - now), abs(then - beyond)) > distinct * size
        is_exact = abs(computed - then) <= EXACT * size
        return bool(COMM.allreduce(np.sum(is_distinct & is_exact)))

    def _at_corners(self, name: str, shift: float) -> list[Array]:
        """Return a field's computed values, and its exact ones 0, 1 and 2 shifts after the end."""
        comparison = next(c for c in self.trial.comparisons if name in c.fields)
        jets = self.system.jets_in(self.system.unknown(name))
        samples = list(Sampler(comparison.mesh, comparison.fields, jets, degree=None))
        points = np.concatenate([sample.points for sample in samples], axis=1)
        computed = np.array([np.concatenate([s.jets[jet] for s in samples]) for jet in jets])
        exact = (
            self.system.values(np.array(list(jets)), points, {**comparison.given, TIME: t})
            for t in self.trial.resolution.end_time + shift * np.arange(3)
        )
        return [computed, *exact]


def unrefined(study: Study[Equations], trial: Trial) -> dict[str, float]:
    """Measure what a study leaves that refines only the mesh, or only the steps. Collective.

    For each error it is the share by which it moves with the other one, and for each result that
    move as a share of its norm. More steps and coarser meshes keep an explicit scheme stable.
    """
    last = trial.resolution
    resolution = last.with_steps(2 * last.steps)
    if study.model.schedule.has_one_mesh:
        resolution = replace(last, divisions=last.divisions // 2 or 2)
        if not study.model.domain.has(resolution.divisions):
            return {}
    other = probe(study, resolution, Change(), each_step=bool(trial.history))
    if other is None:
        return {}
    shares = {}
    theirs = other.distances | other.history
    for error, ours in (trial.distances | trial.history).items():
        shares[str(error)] = abs(theirs[error].error - ours.error) / (ours.error or 1)
    # At order 1, a halving moves a result by half of its error.
    for name, result in trial.results.items():
        move = float(np.linalg.norm(other.results[name].moments - result.moments))
        shares[name] = 2 * move / result.size
    return COMM.bcast({name: float(s) for name, s in shares.items() if np.isfinite(s)})
