"""What the last solve of a study with equations can tell of a failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.checks.verdicts import FAIL, PASS, Check, Topic
from verify.equations.fem.output import cellwise_errors
from verify.equations.fem.timing import FEWEST, TimeProbes, without_order
from verify.equations.fem.trial import Trial
from verify.equations.model import Equations
from verify.fem.picture import locate_error
from verify.formulas.changes import Change, initial
from verify.formulas.suspects import Effects, Suspect, distinct_suspects
from verify.meshes.topology import probes
from verify.results.findings import Cause, Diagnosis


@dataclass(frozen=True)
class EquationsExamination:
    """The `Examination` of this kind of problem. `diagnosis/explanation.py` has the contract."""

    study: Study[Equations]
    trial: Trial
    #: A study in time has these, on its coarse mesh.
    in_time: TimeProbes | None
    picture: Path

    def suspects(self) -> list[Suspect]:
        system = self.study.model.system
        # Only the entries that the solver reads or returns can act on the verdict.
        matter = self.trial.used | (self.trial.results.keys() - set(system.fields))
        entries = [n for n in system.entries if n in matter and not system.is_coefficient(n)]
        points = probes(self.study.model.domain.sample)[0][:, :50]
        suspects = distinct_suspects(Effects(system, self.study.parameters, points, entries))
        suspects += [
            Suspect(name, f"the initial value of `{name}`", (initial(name),), is_datum=True)
            for name in sorted(system.evolving)
        ]
        return [s for s in suspects if not s.is_datum or s.term in self.trial.used]

    def direct_cause(self, alarms: Sequence[Check]) -> Diagnosis | None:
        if self.in_time and any(check.topic is Topic.ORDER_IN_TIME for check in alarms):
            return _delayed_load(self.in_time)
        return None

    def locate(self, alarms: Sequence[Check]) -> str:
        sentences = []
        if self.in_time:
            frozen = self.in_time.taken_only_at_the_start(self.in_time.trial.resolution)
            sentences += [f"The solver takes `{name}` only at t = 0." for name in frozen]
        fields = {n.field: (c, n) for c in self.trial.comparisons for n in c.norms if n.field}
        if fields:
            failures_first = sorted(alarms, key=lambda check: check.verdict != FAIL)
            subjects = [*map(self._subject, failures_first), *fields]
            name = next(subject for subject in subjects if subject in fields)
            comparison, norm = fields[name]
            corners, squares = cellwise_errors(comparison, norm)
            sentences.append(
                locate_error(comparison.mesh.comm, name, corners, squares, self.picture)
            )
        return " ".join(sentences)

    def _subject(self, check: Check) -> str:
        """Return the entry that a check is about."""
        error = self.study.model.errors.get(check.quantity)
        return error.entry if error else check.quantity


def _delayed_load(in_time: TimeProbes) -> Diagnosis | None:
    """Find a load that is taken at the wrong time, by moving it in the data.

    Such a load leaves an error that is linear in dt, and in the delay. So a delay of one step
    tells which delay cancels it. That is proved if the order in time is then reached.
    """
    base = _first_order_part(in_time)
    if base is None:
        return None
    for name in in_time.loads:
        delayed = _first_order_part(in_time, _delay(name, 1))
        if delayed is None or not (delayed - base).any():
            continue
        slope = delayed - base
        correction = round(float(-(base @ slope) / (slope @ slope)), 2)
        if correction and in_time.verdicts(in_time.sweep(_delay(name, correction))) == {PASS}:
            text = (
                f"Cause: `{name}` is taken {abs(correction):g} steps too "
                f"{'early' if correction > 0 else 'late'}; with that in the data, the order in "
                "time is reached."
            )
            return Diagnosis(text, Cause(name, factor=1.0, delay=-correction))
    return None


def _delay(name: str, steps: float) -> Callable[[float], Change]:
    return lambda dt: Change(delays={name: steps * dt})


def _first_order_part(
    in_time: TimeProbes, change: Callable[[float], Change] | None = None
) -> Array | None:
    """Return the term of the moments that is linear in dt. Three solves cancel that in dt²."""
    sweep = in_time.sweep(change, FEWEST)
    if len(sweep) < FEWEST:
        return None
    moments = [
        np.concatenate([results[name].moments / results[name].size for name in in_time.names])
        for results in list(sweep.values())[-3:]
    ]
    return without_order(2, moments)
