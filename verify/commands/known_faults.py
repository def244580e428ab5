"""Seed faults into a solver, and see which checks catch them."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from verify.case.loading import BUNDLED
from verify.checks.expectations import Order
from verify.kinds import load_cases
from verify.results import baseline
from verify.results.result import ERROR, FAIL, PASS, Result
from verify.runtime.conclusion import judge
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


@dataclass(frozen=True)
class FaultyRun:
    name: str
    result: Result
    #: Whether the orders alone would have let it pass.
    orders_pass: bool

    @property
    def as_it_should_be(self) -> bool:
        """A faulty solver that merely crashed would prove nothing about the checks."""
        return self.result.verdict == {SOUND: PASS, "NotANumber": ERROR}.get(self.name, FAIL)

    @property
    def first_alarm(self) -> tuple[str, int, str] | None:
        """The check that fires on the coarsest mesh, that mesh, and the check's evidence."""
        alarms = []
        for check in self.result.checks:
            meshes = [int(number) for number in re.findall(r"[Oo]n mesh (\d+)", check.detail)]
            if check.verdict != PASS:
                mesh = min(meshes, default=len(self.result.levels))
                alarms.append((check.name, mesh, check.detail))
        return min(alarms, key=lambda alarm: alarm[1], default=None)


def run_trials() -> Iterator[FaultyRun]:
    """Run the bundled `mixed` case with each fault. The control's result is their baseline."""
    (study,) = load_cases([BUNDLED / "mixed.toml"], ["p=3"])
    prepare([study], Launcher(2))
    orders = {e.name for e in study.expectations if isinstance(e, Order)}
    with tempfile.TemporaryDirectory() as out:
        workers = [Worker(Launcher(ranks), Path(out)) for ranks in (1, 2)]
        try:
            for name in FAULTS:
                worker = workers[name.startswith("Ghosts")]
                faulty = replace(study, solver=f"verify.pdirichlet.fem.mutants:{name}")
                result = judge(faulty, worker.run(faulty), worker.launcher)
                if name == SOUND:
                    control = result
                if result.verdict != ERROR:
                    result.checks.append(baseline.judge_against(control, result, accept=""))
                passed = {check.name for check in result.checks if check.verdict == PASS}
                yield FaultyRun(name, result, orders_pass=orders <= passed)
        finally:
            for worker in workers:
                worker.stop()
