"""More solves on a coarse mesh, which show how a solver steps in time. docs/time.md says why."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.checks.verdicts import FAIL, PASS, Verdict
from verify.equations.fem.clock import EXACT, boundary_times
from verify.equations.fem.errors import Distance
from verify.equations.fem.response import STEP, differing, moved
from verify.equations.fem.trial import Trial, magnitudes_of, probe
from verify.equations.in_time import judge_changes
from verify.equations.model import Equations
from verify.equations.schedule import Resolution
from verify.evidence.records import Evidence, StepChanges, Timing
from verify.evidence.scales import offset
from verify.fem.parallel import COMM
from verify.formulas.changes import Change, initial
from verify.formulas.functions import choose
from verify.formulas.system import IN_TIME, TIME, System

# The steps are doubled for this many solves, and for more while the order has not settled.
FEWEST, MOST = 5, 8
# Times that differ by less than this share of a step are the same.
ON_TIME = 0.01
#: How a sentence says so many steps.
WHOLE_STEPS = {1: "dt", 0.5: "dt/2"}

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
        changing = [n for n in sides if n in trial.used and self.system.changes_in_time(n)]
        #: The right-hand sides that the solver reads, and that change in time. An initial velocity
        #: is none, unless there is no other.
        self.loads = [n for n in changing if not _is_a_rate(self.system, n)] or changing
        self._start = trial.resolution
        if study.model.schedule.refines_one_alone:  # Its trial may have very many steps already.
            self._start = self._start.with_steps(max(self._start.steps // 8, 2))

    def evidence(self) -> Evidence:
        """Measure the order in time, and look for the faults that hide from it."""
        sweep = self.sweep()
        in_time = {name: self._changes(sweep, name) for name in self.names}
        if self.verdicts(sweep) != {PASS}:
            in_time = self._beside_another_mesh(sweep, in_time)
        takes_steps = any(any(found.changes) for found in in_time.values())
        timing = self._timing(takes_steps)
        if self.order <= 1 and takes_steps and not timing.faults:
            timing = replace(timing, explicit=self.taken_only_at_the_start(self._one_step()))
        has_the_order = all(judge_changes(c, self.order).verdict == PASS for c in in_time.values())
        is_unseen = self.order <= 1 and not timing.seen
        if takes_steps and self.loads and not timing.faults and (is_unseen or not has_the_order):
            timing = self._with_late_loads(timing, sweep)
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

    def _beside_another_mesh(
        self, sweep: Sweep, in_time: dict[str, StepChanges]
    ) -> dict[str, StepChanges]:
        """Add how the error in time changes with the mesh, from the same steps on a second one."""
        divisions = self._start.divisions
        model = self.study.model
        is_finer = not model.schedule.has_one_mesh and model.domain.has(2 * divisions)
        other = replace(self._start, divisions=2 * divisions if is_finer else divisions // 2)
        steps = [count for count in sweep if {count // 2, count // 4} <= sweep.keys()]
        if not steps or not other.divisions:
            return in_time
        first, last = ([count // 4, count // 2, count] for count in (steps[0], steps[-1]))
        there: Sweep = {}
        for count in sorted({*first, *last}):
            trial = probe(self.study, other.with_steps(count), Change())
            if trial is None:
                return in_time
            there[count] = COMM.bcast(trial.results)
        coarse, fine = (sweep, there) if is_finer else (there, sweep)

        def share(name: str, steps: list[int], order: float) -> float:
            """Return what halving h leaves of the part of the error that is not of this order."""
            before, after = (
                np.linalg.norm(without_order(order, [found[n][name].moments for n in steps]))
                for found in (coarse, fine)
            )
            return float(after / before) if before and np.isfinite(before + after) else 1.0

        return {
            name: replace(
                found,
                shortfall=share(name, last, self.order),
                proper=share(name, first, max(self.order - 1, 0.5)),
            )
            for name, found in in_time.items()
        }

    def _timing(self, takes_steps: bool) -> Timing:
        """Look at where the solver ends, in each way that it allows, up to the first fault."""
        resolution = self.trial.resolution
        end = resolution.end_time
        seen = []
        if (last := self.trial.last_time) is not None:
            if abs(last - end) > ON_TIME * resolution.dt:
                fault = (
                    f"With {resolution.steps} steps the solver ends at t = {last:.6g}, and not at "
                    f"the end_time {end:.6g}."
                )
                return Timing([fault])
            seen.append("The last step that it yields ends at the end_time.")
        if self.order <= 1 and takes_steps and self._stands_still():
            return Timing(["Asked for one step, the solver takes none. It loses its last step."])
        fields = [name for name in self.names if name in self.trial.returned.fields]
        for name, t in boundary_times(self.study, self.trial, fields).items():
            if abs(t - end) > ON_TIME * resolution.dt:
                return Timing([_of_another_time(name, t, resolution)])
            seen.append(f"At the end, {name} has the boundary values of the end_time.")
        return Timing([], seen=seen)

    def _with_late_loads(self, timing: Timing, sweep: Sweep) -> Timing:
        """Add whether the result depends on loads from beyond the end.

        Rounding in a loop such as `while t < T` adds a step only for some numbers of steps.
        """
        scale = magnitudes_of(self.study).scale
        counts = list(sweep)[:FEWEST]
        is_late = choose(TIME / self.system.end_time - 1 - ON_TIME / counts[-1], 1, 0)
        late = Change(additions={name: scale(name) * is_late for name in self.loads})
        for steps in counts:
            if not all(result.error < result.size for result in sweep[steps].values()):
                continue  # An unstable solve differs from any other.
            other = probe(self.study, self._start.with_steps(steps), late)
            if other and COMM.bcast(differing(sweep[steps], other.results)):
                fault = (
                    f"With {steps} steps, the result depends on the loads after the end_time. The "
                    "solver steps beyond it, or takes them too late."
                )
                return Timing([fault])
        if timing.explicit:  # Its one step too many would take them at the end.
            return timing
        seen = [*(timing.seen or []), "It takes no load from beyond the end_time."]
        return replace(timing, seen=seen)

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


def _is_a_rate(system: System, name: str) -> bool:
    """Tell whether an entry is one derivative of a field in time, and nothing else."""
    jets = system.jets_in(system.entries[name]).values()
    kinds = {(jet.name, jet.axes) for jet in jets}
    return len(kinds) == 1 and all(set(axes) == {IN_TIME} for _, axes in kinds)


def without_order(order: float, moments: Sequence[Array]) -> Array:
    """Combine the moments of three solves, each with twice the steps, so that dt^order cancels.

    The error in space cancels too.
    """
    coarse, middle, fine = moments
    return 2**order * (middle - fine) - (coarse - middle)


def _of_another_time(name: str, t: float, resolution: Resolution) -> str:
    """Return the sentence on a field that ends with the boundary values of time t."""
    if abs(t) <= ON_TIME * resolution.dt:
        return f"At the end, {name} still has the boundary values of t = 0. They are never updated."
    steps = round((t - resolution.end_time) / resolution.dt, 2)
    shift = WHOLE_STEPS.get(abs(steps), f"{abs(steps):g} dt")
    cause = "the count of steps is off by one" if abs(steps) == 1 else "the steps do not end there"
    return (
        f"At the end, {name} has the boundary values of t = end_time {'+' if steps > 0 else '−'} "
        f"{shift}. They are taken at the wrong time, or {cause}."
    )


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
