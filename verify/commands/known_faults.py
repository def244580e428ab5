"""Seed faults into a solver, and see which checks catch them."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from verify.case.loading import BUNDLED
from verify.checks.expectations import Order
from verify.checks.verdicts import ERROR, FAIL, PASS, Check, Topic
from verify.kinds import load_cases
from verify.results import baseline
from verify.results.result import Result
from verify.runtime.conclusion import conclude
from verify.runtime.launcher import Launcher
from verify.runtime.runner import prepare
from verify.runtime.worker import Worker

SOUND = "Sound"
#: The classes of `verify.pdirichlet.fem.mutants`.
FAULTS = {
    SOUND: "none (the control)",
    "ExponentOff": "p off by 0.01",
    "ExponentOffByOne": "exponent p − 1 for p − 2",
    "DeltaDropped": "δ dropped",
    "OtherRegularisation": "δ² + t² for (δ + t)²",
    "GradientStretched": "∂u/∂y off by 0.1%",
    "SpuriousReaction": "a stray term 0.01 u",
    "CellHalfAssembled": "one cell has half its weight",
    "LoadScaled": "load scaled by 1.001",
    "LoadShifted": "load shifted by 0.01",
    "LoadSign": "sign of the load",
    "LoadLostInACell": "load lost in one cell",
    "LoadOffByOneCell": "load indexed off by one",
    "FacetLeftFree": "a boundary facet left free",
    "DirichletDataZeroed": "Dirichlet data set to zero",
    "DirichletDataRounded": "Dirichlet data to 4 decimals",
    "NeumannSign": "sign of the Neumann data",
    "NeumannForgotten": "Neumann data forgotten",
    "StoppedEarly": "Newton stopped at 1e-2",
    "TwoStepsOnly": "Newton capped at 2 steps",
    "JacobianTermHalved": "Jacobian: a term halved",
    "JacobianScaled": "Jacobian: scaled by 1.2",
    "SinglePrecision": "single precision",
    "UnknownsSwapped": "two unknowns swapped",
    "NotANumber": "a NaN in the result",
    "GhostsNotUpdated": "ghost update left out (2 ranks)",
    "GhostsNotAdded": "ghost residuals not added (2 ranks)",
}
#: These show only where ranks share unknowns.
ON_TWO_RANKS = "GhostsNotUpdated", "GhostsNotAdded"
#: All other faults must make the study fail.
OTHER_VERDICTS = {SOUND: PASS, "NotANumber": ERROR}


@dataclass(frozen=True)
class FaultyRun:
    """The study of a solver with one of FAULTS in it."""

    name: str
    result: Result
    #: Whether the orders alone would have let it pass.
    orders_pass: bool

    @property
    def as_it_should_be(self) -> bool:
        """Whether it has the verdict that its fault calls for. A mere crash would prove nothing."""
        return self.result.verdict == OTHER_VERDICTS.get(self.name, FAIL)

    @property
    def first_alarm(self) -> Check | None:
        """The check that fires on the coarsest mesh."""
        return min(self.result.alarms, key=self.mesh_of, default=None)

    def mesh_of(self, check: Check) -> int:
        """Return the number of the first mesh on which a check fires."""
        if check.mesh:
            return check.mesh
        last = len(self.result.levels)
        # A study that breaks off does so on the mesh after its last level.
        return last + 1 if check.topic is Topic.RUN else last


def run_trials() -> Iterator[FaultyRun]:
    """Run the bundled `mixed` case with each fault. The control's result is their baseline."""
    (study,) = load_cases([BUNDLED / "mixed.toml"], ["p=3"])
    prepare([study], Launcher(2))
    orders = {e.key for e in study.expectations if isinstance(e, Order)}
    with tempfile.TemporaryDirectory() as out:
        workers = {ranks: Worker(Launcher(ranks), Path(out)) for ranks in (1, 2)}
        try:
            for name in FAULTS:
                worker = workers[2 if name in ON_TWO_RANKS else 1]
                faulty = replace(study, solver=f"verify.pdirichlet.fem.mutants:{name}")
                result = conclude(faulty, worker.run(faulty), worker.launcher)
                if name == SOUND:
                    control = result
                if result.verdict != ERROR:
                    check = baseline.judge_against(control, result, accept="")
                    result = replace(result, checks=[*result.checks, check])
                passed = {check.key for check in result.checks if check.verdict == PASS}
                yield FaultyRun(name, result, orders_pass=orders <= passed)
        finally:
            for worker in workers.values():
                worker.stop()
