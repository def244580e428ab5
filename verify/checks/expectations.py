"""The kinds of check. Each has a name, and turns levels into a verdict with its evidence."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from verify.checks.growth import judge_growth
from verify.checks.orders import TOLERANCE, judge_order
from verify.evidence.series import Levels, Series
from verify.results.result import FAIL, INCONCLUSIVE, PASS, Check


@dataclass(frozen=True)
class Expectation:
    quantity: str
    #: Why the tolerance is what it is, or where the value comes from.
    reason: str = field(default="", kw_only=True)
    #: A default is left out where its quantity has no value.
    is_default: bool = field(default=False, kw_only=True)
    #: One that few studies turn out to have gets no test of its own in pytest.
    is_likely: bool = field(default=True, kw_only=True)
    label: ClassVar[str]
    #: One that must hold on each mesh can fail before the study has ended.
    on_each_mesh: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return self.label.format(self.quantity)

    def checks(self, levels: Levels) -> list[Check]:
        """Most have one check at most. One for names that only the solver knows has several."""
        check = self.check(levels)
        return [check] if check else []

    def check(self, levels: Levels) -> Check | None:
        series = levels.series(self.quantity)
        if self.is_default and levels.rows and self.quantity not in levels.rows[-1]:
            return None
        if len(series) and (self.is_default or len(series) == len(levels.rows)):
            verdict, detail = self.judge(series, levels)
        else:
            verdict, detail = INCONCLUSIVE, f"{self.quantity} does not have a value on every mesh."
        return Check(self.name, verdict, detail + f" ({self.reason})" * bool(self.reason))

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        raise NotImplementedError


@dataclass(frozen=True)
class Order(Expectation):
    order: float
    tolerance: float = TOLERANCE
    or_faster: bool = False
    label = "order of {}"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        return judge_order(series, self.order, self.tolerance, self.or_faster)


@dataclass(frozen=True)
class Bounded(Expectation):
    both_ways: bool = False
    label = "{} bounded"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        return judge_growth(series, self.both_ways)


@dataclass(frozen=True)
class Between(Expectation):
    low: float
    high: float
    label = "range of {}"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        finer = series.values[len(series) // 2 :]
        holds = self.low <= finer.min() and finer.max() <= self.high
        return _verdict(holds), (
            f"Between {finer.min():.6g} and {finer.max():.6g} on the finer half of the meshes, "
            f"{'within' if holds else 'not within'} [{self.low:g}, {self.high:g}]."
        )


@dataclass(frozen=True)
class Below(Expectation):
    limit: float
    label = "last {}"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        holds = series.values[-1] < self.limit
        relation = "below" if holds else "not below"
        return _verdict(holds), f"It ends at {series.values[-1]:.4g}, {relation} {self.limit:g}."


@dataclass(frozen=True)
class Goal(Expectation):
    """An estimate of the error that refinement was to bring down to a tolerance."""

    tolerance: float
    #: Whether an estimate of zero proves anything. A mesh may be too coarse to see the data.
    trusts_zero: bool = True
    label = "tolerance of {}"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        last = f"{self.quantity} = {series.values[-1]:.3g}"
        if series.values[-1] > self.tolerance and not series.exact[-1]:
            return INCONCLUSIVE, (
                f"{last} does not meet the tolerance {self.tolerance:g}. Raise levels or max_dofs."
            )
        if series.exact[-1] and not self.trusts_zero:
            return INCONCLUSIVE, f"{last}, so the mesh may not see the data yet. Add levels."
        return PASS, f"{last} meets the tolerance {self.tolerance:g}."


@dataclass(frozen=True)
class Value(Expectation):
    value: float
    tolerance: float
    label = "value of {}"

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        gap = abs(series.values[-1] - self.value)
        return _verdict(gap <= self.tolerance), (
            f"It ends at {series.values[-1]:.9g}, which is {gap:.1e} from {self.value:.10g}; "
            f"the tolerance is {self.tolerance:g}."
        )


@dataclass(frozen=True)
class Values(Expectation):
    """Reference values by the number of the mesh, from 1."""

    table: dict[int, float]
    tolerance: float
    relative: bool = False
    label = "reference values of {}"

    def measured(self, series: Series) -> dict[int, float]:
        return dict(enumerate(series.values, start=1))

    def judge(self, series: Series, levels: Levels) -> tuple[str, str]:
        measured = self.measured(series)
        shared = sorted(measured.keys() & self.table.keys())
        if not shared:
            return INCONCLUSIVE, f"The reference starts at mesh {min(self.table)}. Add levels."
        ours, theirs = (np.array([source[k] for k in shared]) for source in (measured, self.table))
        gaps = np.abs(ours - theirs) / (np.maximum(np.abs(theirs), 1e-300) if self.relative else 1)
        at, agree = gaps.argmax(), int((gaps <= self.tolerance).sum())
        return _verdict(agree == len(shared)), (
            f"{agree} of {len(shared)} entries agree to {self.tolerance:g}"
            f"{' relative' * self.relative}. The largest gap is {gaps[at]:.1e}, on mesh "
            f"{shared[at]}: {ours[at]:.7g} against {theirs[at]:.7g}."
        )


@dataclass(frozen=True)
class Orders(Values):
    label = "reference orders of {}"

    def measured(self, series: Series) -> dict[int, float]:
        return dict(enumerate(series.orders, start=2))


@dataclass(frozen=True)
class Enclosed(Expectation):
    """A value between the quantities NAME_lower and NAME_upper, on every mesh."""

    value: float
    tolerance: float = 0.0
    label = "enclosure of {}"

    def check(self, levels: Levels) -> Check:
        lower, upper = (
            levels.series(f"{self.quantity}_{end}").values for end in ("lower", "upper")
        )
        if len(lower) < max(len(levels.rows), 1):
            return Check(self.name, INCONCLUSIVE, "There is no guarantee where an identity fails.")
        holds = lower.max() - self.tolerance <= self.value <= upper.min() + self.tolerance
        detail = (
            f"The guaranteed [{lower.max():.8g}, {upper.min():.8g}] "
            f"{'holds' if holds else 'does not hold'} {self.value:.10g} ± {self.tolerance:g}."
        )
        return Check(self.name, _verdict(holds), detail + f" ({self.reason})" * bool(self.reason))


def _verdict(holds: bool) -> str:
    return PASS if holds else FAIL
