"""What the last solve of a p-Dirichlet study can tell of a failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from verify.case.study import Study
from verify.checks.verdicts import Check
from verify.fem.parallel import COMM
from verify.fem.picture import locate_error
from verify.formulas.suspects import Effects, Suspect, distinct_suspects
from verify.meshes.topology import probes
from verify.pdirichlet.entries import NAMES, Entries
from verify.pdirichlet.fem.judge.bias import mean_square_errors
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.model import PDirichlet


@dataclass(frozen=True)
class PDirichletExamination:
    """The `Examination` of this kind of problem. `diagnosis/explanation.py` has the contract."""

    study: Study[PDirichlet]
    solution: Solution
    picture: Path

    def suspects(self) -> list[Suspect]:
        model = self.study.model
        entries = NAMES if model.neumann else ["u", "f"]
        points = probes(model.first, 50)[0][:, :50]
        effects = Effects(Entries(model.data()), self.study.parameters, points, entries)
        return distinct_suspects(effects)

    def direct_cause(self, alarms: Sequence[Check]) -> None:
        """There is none to add: an identity that fails has its diagnosis from its own mesh."""

    def locate(self, alarms: Sequence[Check]) -> str:
        corners = self.solution.mesh.cells.corners
        return locate_error(COMM, "u", corners, mean_square_errors(self.solution), self.picture)
