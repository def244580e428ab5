"""Does a solver end on time? A fault there costs only order 1, so it may hide from the order."""

from dataclasses import replace

import numpy as np
import sympy as sp

from verify.checks.verdicts import PASS
from verify.equations.fem.clock import boundary_times
from verify.equations.fem.response import STEP, differing, moved
from verify.equations.fem.timing import FEWEST, Sweep, TimeProbes
from verify.equations.fem.trial import magnitudes_of, probe
from verify.equations.in_time import judge_changes
from verify.equations.schedule import Resolution
from verify.evidence.records import StepChanges, Timing
from verify.fem.parallel import COMM
from verify.formulas.changes import Change, initial
from verify.formulas.functions import choose
from verify.formulas.system import TIME

# Times that differ by less than this share of a step are the same.
ON_TIME = 0.01
# This share of the end time is too short for diffusion. As a power of 2, it rounds the steps alike.
BRIEF = 2.0**-30
#: How a sentence says so many steps.
WHOLE_STEPS = {1: "dt", 0.5: "dt/2"}


def timing_of(probes: TimeProbes, sweep: Sweep, in_time: dict[str, StepChanges]) -> Timing:
    """Return at which times a solver takes its data and ends, by more solves. Collective."""
    takes_steps = any(any(found.changes) for found in in_time.values())
    timing = _first_fault(probes, takes_steps)
    if probes.order <= 1 and takes_steps and not timing.faults:
        timing = replace(timing, explicit=probes.taken_only_at_the_start(_one_step(probes)))
    has_the_order = all(judge_changes(c, probes.order).verdict == PASS for c in in_time.values())
    is_unseen = probes.order <= 1 and not timing.seen
    if takes_steps and probes.loads and not timing.faults and (is_unseen or not has_the_order):
        timing = _with_late_loads(probes, timing, sweep)
    if probes.trial.last_time is None:
        other_start = Change.scaling(map(initial, probes.system.fields), 1 + STEP)
        timing = replace(timing, forgets=not moved(probes.study, probes.trial, other_start))
    return timing


def _first_fault(probes: TimeProbes, takes_steps: bool) -> Timing:
    """Look at where the solver ends, in each way that it allows, up to the first fault."""
    resolution = probes.trial.resolution
    end = resolution.end_time
    seen = []
    if (last := probes.trial.last_time) is not None:
        if abs(last - end) > ON_TIME * resolution.dt:
            fault = (
                f"With {resolution.steps} steps the solver ends at t = {last:.6g}, and not at "
                f"the end_time {end:.6g}."
            )
            return Timing([fault])
        seen.append("The last step that it yields ends at the end_time.")
    if probes.order <= 1 and takes_steps and _stands_still(probes):
        return Timing(["Asked for one step, the solver takes none. It loses its last step."])
    fields = [name for name in probes.names if name in probes.trial.returned.fields]
    for name, t in boundary_times(probes.study, probes.trial, fields).items():
        if abs(t - end) > ON_TIME * resolution.dt:
            return Timing([_of_another_time(name, t, resolution)])
        seen.append(f"At the end, {name} has the boundary values of the end_time.")
    return Timing([], seen=seen)


def _with_late_loads(probes: TimeProbes, timing: Timing, sweep: Sweep) -> Timing:
    """Add whether the result depends on loads from beyond the end.

    Rounding in a loop such as `while t < T` adds a step only for some numbers of steps.
    """
    scale = magnitudes_of(probes.study).scale
    counts = list(sweep)[:FEWEST]
    is_late = choose(TIME / probes.system.end_time - 1 - ON_TIME / counts[-1], 1, 0)
    late = Change(additions={name: scale(name) * is_late for name in probes.loads})
    for steps in counts:
        if not all(result.error < result.size for result in sweep[steps].values()):
            continue  # An unstable solve differs from any other.
        other = probe(probes.study, probes.start.with_steps(steps), late)
        if other and COMM.bcast(differing(sweep[steps], other.results)):
            if probes.order <= 1 and _spans_the_same_time(probes, steps):
                return timing
            fault = (
                f"With {steps} steps, the result depends on the loads after the end_time. The "
                "solver steps beyond it, or takes them too late."
            )
            return Timing([fault])
    if timing.explicit:  # Its one step too many would take them at the end.
        return timing
    seen = [*(timing.seen or []), "It takes no load from beyond the end_time."]
    return replace(timing, seen=seen)


def _spans_the_same_time(probes: TimeProbes, steps: int) -> bool:
    """Tell whether these steps span as much time as a single one, as with dense output.

    In a very short time, the answer to an added load is in proportion to the time that has passed.
    """
    scale = magnitudes_of(probes.study).scale
    push = Change(additions={name: sp.Float(STEP * scale(name) / BRIEF) for name in probes.loads})
    answers = []
    for count in (1, steps):
        brief = replace(probes.start, steps=count, end_time=BRIEF * probes.start.end_time)
        plain = probe(probes.study, brief, Change())
        pushed = probe(probes.study, brief, push)
        if plain is None or pushed is None:
            return False
        pairs = ((plain.results[name], pushed.results[name]) for name in probes.names)
        answers.append(np.concatenate([(b.moments - a.moments) / a.size for a, b in pairs]))
    gap = np.linalg.norm(answers[1] - answers[0])
    return bool(COMM.bcast(gap <= ON_TIME / steps * np.linalg.norm(answers[0])))


def _one_step(probes: TimeProbes, length: float = 1) -> Resolution:
    return replace(probes.trial.resolution, steps=1, end_time=length * probes.trial.resolution.dt)


def _stands_still(probes: TimeProbes) -> bool:
    """Tell whether one step gives the same result as one of half its length."""
    whole = probe(probes.study, _one_step(probes), Change())
    half = probe(probes.study, _one_step(probes, 0.5), Change())
    if whole is None or half is None:
        return False
    pairs = ((whole.results[name], half.results[name]) for name in probes.names)
    return bool(COMM.bcast(all(np.array_equal(a.moments, b.moments) for a, b in pairs)))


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
