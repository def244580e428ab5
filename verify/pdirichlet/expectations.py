"""What a p-Dirichlet study is expected to show, unless its case says otherwise."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from verify.case.expect import read_entry
from verify.case.study import Study
from verify.checks.expectations import Expectation, Goal
from verify.checks.limit import Limit
from verify.evidence.series import Levels, Series
from verify.pdirichlet.model import PDirichlet
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE, INEQUALITIES, QUANTITIES
from verify.pdirichlet.remarks import left_out
from verify.results.result import FAIL, PASS, Check


def defaults(study: Study[PDirichlet], given: Collection[str]) -> Iterator[Expectation]:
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
    """The built-in solver has the identities, which see more."""
    is_foreign, is_known = bool(study.solver or study.command), "solution" in study.model.traits
    return study.limit and is_foreign and is_known and study.refine == "uniform"


@dataclass(frozen=True)
class Identity(Expectation):
    on_each_mesh = True

    @property
    def name(self) -> str:
        return f"identity: {QUANTITIES[self.quantity].identity}"

    def check(self, levels: Levels) -> Check | None:
        return None if self.quantity in left_out(levels) else super().check(levels)

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        broken = np.flatnonzero(~(series.values <= IDENTITY_TOLERANCE))
        if not series.values.any():  # A defect is what rounding leaves unexplained.
            return PASS, "Holds on every mesh, to rounding."
        if len(broken) == 0:
            return (
                PASS,
                f"Holds on every mesh: the largest relative defect is {series.values.max():.1g}.",
            )
        first = broken[0]
        # A pattern shows best where there are many unknowns.
        diagnosis = levels.rows[broken[-1]].get("diagnosis", "")
        return FAIL, (
            f"Fails on {len(broken)} of {len(series)} meshes, first on mesh {first + 1} "
            f"({levels.rows[first]['cells']} cells), with a relative defect of "
            f"{series.values[first]:.1e} where {IDENTITY_TOLERANCE:g} is allowed. {diagnosis}"
        ).strip()
