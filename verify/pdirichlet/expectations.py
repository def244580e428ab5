"""What a p-Dirichlet study is expected to show, unless its case says otherwise."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from verify.case.expect import read_entry
from verify.case.study import Study
from verify.checks.expectations import Expectation, Goal
from verify.checks.limit import Limit
from verify.checks.verdicts import FAIL, PASS, CheckKey, Judgement, Topic
from verify.evidence.series import Levels, Series
from verify.pdirichlet.model import PDirichlet
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE, INEQUALITIES, QUANTITIES
from verify.pdirichlet.remarks import left_out


def defaults(study: Study[PDirichlet], given: Collection[str]) -> Iterator[Expectation]:
    """Yield the expectations of a study, but for the quantities that its [expect] names."""
    model = study.model
    for name, quantity in QUANTITIES.items():
        if not quantity.needs | quantity.default_needs <= model.traits:
            continue
        if quantity.identity and model.identities:
            yield Identity(name)
        asked = name not in INEQUALITIES or name in model.inequalities
        if quantity.default and asked and name not in given:
            default = read_entry(name, quantity.default, study)
            yield replace(default, is_default=name not in INEQUALITIES)
    if has_limit(study):
        yield Limit("u")
    if model.tolerance:
        yield Goal("eta2", model.tolerance, trusts_zero=bool(model.traits & {"plain", "solution"}))


def has_limit(study: Study[PDirichlet]) -> bool:
    """Tell whether a study gets the limit check. The built-in solver's identities see more."""
    is_known = "solution" in study.model.traits
    return study.limit and study.has_own_solver and is_known and not study.is_adaptive


@dataclass(frozen=True)
class Identity(Expectation):
    """An identity that the exact solution of the discrete equations fulfils on each mesh."""

    topic = Topic.IDENTITY
    on_each_mesh = True

    @property
    def key(self) -> CheckKey:
        return f"identity: {QUANTITIES[self.quantity].identity}", ""

    def assess(self, levels: Levels) -> Judgement | None:
        return None if self.quantity in left_out(levels) else super().assess(levels)

    def judge(self, series: Series, levels: Levels) -> Judgement:
        if not series.values.any():  # A defect is what rounding leaves unexplained.
            return Judgement(PASS, "Holds on every mesh, to rounding.")
        broken = np.flatnonzero(~(series.values <= IDENTITY_TOLERANCE))
        if len(broken) == 0:
            largest = f"{series.values.max():.1g}"
            return Judgement(
                PASS, f"Holds on every mesh: the largest relative defect is {largest}."
            )
        first = int(broken[0])
        reason = (
            f"Fails on {len(broken)} of {len(series)} meshes, first on mesh {first + 1} "
            f"({levels.rows[first].cells} cells), with a relative defect of "
            f"{series.values[first]:.1e} where {IDENTITY_TOLERANCE:g} is allowed."
        )
        # A pattern shows best where there are many unknowns.
        pattern = levels.rows[broken[-1]].residual_pattern
        return Judgement(FAIL, reason, mesh=first + 1, diagnosis=pattern)
