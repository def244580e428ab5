"""More solves on a coarse mesh, which show how a solver steps in time. docs/time.md says why."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.equations.fem.response import STEP, moved
from verify.equations.fem.sampling import Sampler
from verify.equations.fem.trial import Trial, probe
from verify.equations.in_time import judge_changes
from verify.equations.model import Equations
from verify.equations.schedule import Resolution
from verify.evidence.scales import offset
from verify.fem.parallel import COMM
from verify.formulas.changes import Change, initial
from verify.formulas.system import TIME
from verify.results.progress import Diagnosis
from verify.results.result import FAIL, PASS

# The steps are doubled for this many solves, and for more while the order has not settled.
FEWEST, MOST = 5, 8
# A boundary value is exact to this share of the field, and another time's differs by the second.
EXACT, DISTINCT = 1e-11, 1e-6
#: The wrong times that boundary values are compared with, in steps from the right one.
SHIFTS = -1, -0.5, 0.5, 1


class Timing:
    """All is collective."""

    def __init__(self, study: Study[Equations], trial: Trial) -> None:
        self.study, self.trial, self.system = study, trial, study.model.system
        results, schedule = trial.results, study.model.schedule
        self.names = [name for name in results if name in self.system.evolving] or list(results)
        self.order, self.start = schedule.time_order, trial.resolution
        if schedule.refines_one_alone:
            self.start = self.start.with_steps(max(self.start.steps // 8, 2))
        sides = self.system.right_hand_sides
        self.loads = [n for n in sides if n in trial.used and self.system.changes_in_time(n)]

    def evidence(self) -> dict[str, Any]:
        sweep = self._sweep()
        in_time = {name: self._changes(sweep, name) for name in self.names}
        takes_steps = any(any(found["changes"]) for found in in_time.values())
        timing: dict[str, Any] = {"faults": list(self._faults(takes_steps))}
        if self.order <= 1 and takes_steps and not timing["faults"]:
            timing["explicit"] = self._taken_only_at_the_start(self._one_step())
        if self.trial.last_time is None:
            start = Change.scaling(map(initial, self.system.fields), 1 + STEP)
            timing["forgets"] = not moved(self.study, self.trial, start)
        return {"in_time": in_time, "timing": timing}

    def _sweep(self, delay: tuple[str, float] | None = None, count: int = 0) -> dict[int, Any]:
        """Return the errors of each solve by its steps. A delay is in steps."""
        found: dict[int, Any] = {}
        verdicts = []
        for doublings in range(count or MOST):
            resolution = self.start.with_steps(self.start.steps * 2**doublings)
            change = Change(delays={delay[0]: delay[1] * resolution.dt} if delay else {})
            # With the fewest steps an explicit scheme may be unstable.
            if trial := probe(self.study, resolution, change):
                found[resolution.steps] = COMM.bcast(trial.results)
            if len(found) >= FEWEST and not count:
                verdicts.append(self._verdicts(found))
                if verdicts[-1] == {PASS} or verdicts[-2:] == [{FAIL}, {FAIL}]:
                    break
        return found

    def _verdicts(self, sweep: dict[int, Any]) -> set[str]:
        return {judge_changes(self._changes(sweep, name), self.order)[0] for name in self.names}

    def _changes(self, sweep: dict[int, Any], name: str) -> dict[str, Any]:
        """Return by how much each doubling of the steps moves the moments of a result."""
        steps = [count for count in sweep if count // 2 in sweep][1 - FEWEST :]
        size = self.trial.results[name].size or 1.0
        moves = (sweep[n][name].moments - sweep[n // 2][name].moments for n in steps)
        changes = [float(np.nan_to_num(np.linalg.norm(move) / size, nan=1e300)) for move in moves]
        return {"steps": list(steps), "changes": changes, "offset": self._offset(name)}

    def _offset(self, name: str) -> float:
        return offset(self.trial.results[name].size, self.trial.results[name].variation)

    def _faults(self, takes_steps: bool) -> Iterator[str]:
        resolution, last = self.trial.resolution, self.trial.last_time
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
        first, second = (probe(self.study, self._one_step(length), Change()) for length in (1, 0.5))
        if first is None or second is None:
            return False
        pairs = ((first.results[name], second.results[name]) for name in self.names)
        return bool(COMM.bcast(all(np.array_equal(a.moments, b.moments) for a, b in pairs)))

    def _wrong_boundary_values(self) -> Iterator[str]:
        """Look for corners of cells at which a field has the exact value of another time."""
        end, dt = self.trial.resolution.end_time, self.trial.resolution.dt
        for name in [name for name in self.names if name in self.trial.returned.fields]:
            distinct = max(DISTINCT / self._offset(name), 100 * EXACT)
            for shift in SHIFTS:
                computed, now, then, beyond = self._at_corners(name, end, shift * dt)
                size = max(COMM.allgather(np.abs(now).max(initial=0)))
                is_distinct = np.minimum(abs(then - now), abs(then - beyond)) > distinct * size
                if COMM.allreduce(np.sum(is_distinct & (abs(computed - then) <= EXACT * size))):
                    yield (
                        f"At the end, {name} has the boundary values of t = end_time "
                        f"{'+' if shift > 0 else '−'} {'dt' if abs(shift) == 1 else 'dt/2'}. They "
                        "are taken at the wrong time, or the count of steps is off by one."
                    )
                    return

    def _at_corners(self, name: str, end: float, shift: float) -> list[Array]:
        """Return a field's computed values, and its exact ones after 0, 1 and 2 shifts."""
        comparison = next(c for c in self.trial.comparisons if name in c.fields)
        jets = self.system.jets_in(self.system.unknown(name))
        samples = list(Sampler(comparison.mesh, comparison.fields, jets, degree=None))
        points = np.concatenate([sample.points for sample in samples], axis=1)
        computed = np.array([np.concatenate([s.jets[jet] for s in samples]) for jet in jets])
        exact = (
            self.system.values(np.array(list(jets)), points, {**comparison.given, TIME: t})
            for t in end + shift * np.arange(3)
        )
        return [computed, *exact]

    def _taken_only_at_the_start(self, resolution: Resolution) -> list[str]:
        """Return the loads that can change after t = 0 with no effect."""
        base = probe(self.study, resolution, Change()) if self.loads else None
        if base is None:
            return []
        ramp = STEP * TIME / resolution.end_time
        changes = {n: Change(additions={n: self.system.entries[n] * ramp}) for n in self.loads}
        still = [n for n, change in changes.items() if not moved(self.study, base, change, EXACT)]
        # A program is given all entries, also those that it has no use for.
        return [n for n in still if moved(self.study, base, Change.scaling([n], 1 + STEP), EXACT)]

    def frozen(self) -> str:
        """Say which loads the solver never brings up to date."""
        names = self._taken_only_at_the_start(self.trial.resolution)
        return "".join(f"The solver takes `{name}` only at t = 0. " for name in names)

    def delay(self) -> Diagnosis | None:
        """Find a load that is taken at the wrong time, by moving it in the data."""
        base = self._first_order_part(self._sweep(count=FEWEST))
        for name in self.loads if base is not None else []:
            delayed = self._first_order_part(self._sweep((name, 1), FEWEST))
            if base is None or delayed is None or not (slope := delayed - base).any():
                continue
            mending = round(float(-(base @ slope) / (slope @ slope)), 2)
            if mending and self._verdicts(self._sweep((name, mending))) == {PASS}:
                text = (
                    f"Cause: `{name}` is taken {abs(mending):g} steps too "
                    f"{'early' if mending > 0 else 'late'}; with that in the data, the order in "
                    "time is reached."
                )
                return Diagnosis(text, {"term": name, "factor": 1.0, "delay": -mending})
        return None

    def _first_order_part(self, sweep: dict[int, Any]) -> Array | None:
        """Return the term of the moments that is linear in dt, from the last three solves."""
        if len(sweep) < FEWEST:
            return None
        coarse, middle, fine = (
            np.concatenate([results[name].moments for name in self.names])
            for results in list(sweep.values())[-3:]
        )
        return 4 * (middle - fine) - (coarse - middle)


def unrefined(study: Study[Equations], trial: Trial) -> dict[str, float]:
    """Measure what a study leaves that refines only the mesh, or only the steps.

    For each error it is the share by which it moves with the other one, and for each result that
    move as a share of its norm. More steps and coarser meshes keep an explicit scheme stable.
    """
    last = trial.resolution
    other = last.with_steps(2 * last.steps)
    if study.model.schedule.has_one_mesh:
        other = replace(last, divisions=last.divisions // 2 or 2)
        if not study.model.domain.has(other.divisions):
            return {}
    found = probe(study, other, Change(), each_step=bool(trial.history))
    if found is None:
        return {}
    ours, theirs = (t.distances | t.history for t in (trial, found))
    shares = {n: abs(theirs[n].error - d.error) / (d.error or 1) for n, d in ours.items()}
    # At order 1, a halving moves a result by half of its error.
    for name, result in trial.results.items():
        move = np.linalg.norm(found.results[name].moments - result.moments)
        shares[name] = 2 * move / (result.size or 1)
    return COMM.bcast({name: float(s) for name, s in shares.items() if np.isfinite(s)})
