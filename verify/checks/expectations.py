"""The kinds of check. Each turns a study's levels into a verdict, with its reason."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from verify.checks.growth import judge_growth
from verify.checks.orders import TOLERANCE, judge_order
from verify.checks.resolution import doubt_of_the_order
from verify.checks.verdicts import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Check,
    CheckKey,
    Judgement,
    Topic,
    Verdict,
    name_of,
    undecided,
)
from verify.evidence.series import Levels, Series

# Only an instability makes a result this many times as large as the exact one.
EXPLODED = 1000


@dataclass(frozen=True)
class Expectation:
    """What a study should show. A subclass is a frozen dataclass with a `label`.

    One on the values of a single quantity implements `judge`. One that rests on other evidence
    overrides `assess`, and one that gives several checks overrides `checks`.
    """

    #: A name, or a formula of names.
    quantity: str
    #: Why the tolerance is what it is, or where the value comes from.
    reason: str = field(default="", kw_only=True)
    #: A default is left out where its quantity has no value.
    is_default: bool = field(default=False, kw_only=True)
    #: One that few studies turn out to have gets no test of its own in pytest.
    is_likely: bool = field(default=True, kw_only=True)
    #: The name of its check, with {} for the quantity. `checks/meanings.py` defines each label.
    label: ClassVar[str]
    topic: ClassVar[Topic] = Topic.OTHER
    #: One that must hold on each mesh can fail before the study has ended.
    on_each_mesh: ClassVar[bool] = False

    @property
    def key(self) -> CheckKey:
        """The label and the quantity of its check."""
        return self.label, self.quantity

    @property
    def name(self) -> str:
        return name_of(self.key)

    def checks(self, levels: Levels) -> list[Check]:
        """Return its checks on a study. Most expectations have one at most."""
        check = self.check(levels)
        return [check] if check else []

    def check(self, levels: Levels) -> Check | None:
        """Return its check, or None if it does not apply to these levels."""
        judgement = self.assess(levels)
        if judgement is None:
            return None
        if self.reason:
            judgement = judgement.adding(f"({self.reason})")
        label, quantity = self.key
        return Check(label, quantity=quantity, topic=self.topic, **vars(judgement))

    def assess(self, levels: Levels) -> Judgement | None:
        """Judge the study, or return None if this does not apply to its levels."""
        if self.is_default and levels.rows and self.quantity not in levels.rows[-1].numbers:
            return None
        series = levels.series(self.quantity)
        if len(series) and (self.is_default or len(series) == len(levels.rows)):
            return self.judge(series, levels)
        return incomplete(self.quantity)

    def judge(self, series: Series, levels: Levels) -> Judgement:
        """Judge the values of the quantity, of which there is at least one."""
        raise NotImplementedError


@dataclass(frozen=True)
class Order(Expectation):
    """An error falls as a power of h."""

    order: float
    tolerance: float = TOLERANCE
    or_faster: bool = False
    label = "order of {}"
    topic = Topic.ORDER

    def judge(self, series: Series, levels: Levels) -> Judgement:
        judgement = judge_order(series, self.order, self.tolerance, self.or_faster)
        if judgement.verdict == PASS or judgement.mesh:
            return judgement
        if levels.rows[-1].time_steps and series.values[-1] > EXPLODED * series.scale:
            return judgement.adding(
                "The result has blown up. An explicit scheme needs a list of `steps` that keeps it "
                "stable on each mesh."
            )
        is_faster = len(series) > 2 and (series.trend[-2:] > self.order + self.tolerance).all()
        if is_faster and not self.or_faster:
            return judgement.adding("If a faster order is fine, add or_faster = true.")
        if judgement.verdict == FAIL:
            return doubt_of_the_order(series, self.order, levels) or judgement
        return judgement


@dataclass(frozen=True)
class Bounded(Expectation):
    """A ratio does not grow under refinement, and with `both_ways` does not tend to 0."""

    both_ways: bool = False
    label = "{} bounded"

    def judge(self, series: Series, levels: Levels) -> Judgement:
        return judge_growth(series, self.both_ways)


@dataclass(frozen=True)
class Between(Expectation):
    """A quantity lies in an interval, on the finer half of the meshes."""

    low: float
    high: float
    label = "range of {}"

    def judge(self, series: Series, levels: Levels) -> Judgement:
        finer = series.values[len(series) // 2 :]
        holds = self.low <= finer.min() and finer.max() <= self.high
        return Judgement(
            _verdict(holds),
            f"Between {finer.min():.6g} and {finer.max():.6g} on the finer half of the meshes, "
            f"{'within' if holds else 'not within'} [{self.low:g}, {self.high:g}].",
        )


@dataclass(frozen=True)
class Below(Expectation):
    """A quantity ends below a bound."""

    limit: float
    label = "last {}"

    def judge(self, series: Series, levels: Levels) -> Judgement:
        holds = series.values[-1] < self.limit
        relation = "below" if holds else "not below"
        return Judgement(
            _verdict(holds), f"It ends at {series.values[-1]:.4g}, {relation} {self.limit:g}."
        )


@dataclass(frozen=True)
class Goal(Expectation):
    """An estimate of the error that refinement was to bring down to a tolerance."""

    tolerance: float
    #: Whether an estimate of zero proves anything. A mesh may be too coarse to see the data.
    trusts_zero: bool = True
    label = "tolerance of {}"

    def judge(self, series: Series, levels: Levels) -> Judgement:
        last = f"{self.quantity} = {series.values[-1]:.3g}"
        if series.values[-1] > self.tolerance and not series.exact[-1]:
            return Judgement(
                INCONCLUSIVE,
                f"{last} does not meet the tolerance {self.tolerance:g}. Raise levels or max_dofs.",
            )
        if series.exact[-1] and not self.trusts_zero:
            return undecided(f"{last}, so the mesh may not see the data yet.")
        return Judgement(PASS, f"{last} meets the tolerance {self.tolerance:g}.")


@dataclass(frozen=True)
class Value(Expectation):
    """A quantity ends at a value."""

    value: float
    tolerance: float
    label = "value of {}"

    def judge(self, series: Series, levels: Levels) -> Judgement:
        gap = abs(series.values[-1] - self.value)
        return Judgement(
            _verdict(gap <= self.tolerance),
            f"It ends at {series.values[-1]:.9g}, which is {gap:.1e} from {self.value:.10g}; "
            f"the tolerance is {self.tolerance:g}.",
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

    def judge(self, series: Series, levels: Levels) -> Judgement:
        measured = self.measured(series)
        shared = sorted(measured.keys() & self.table.keys())
        if not shared:
            return undecided(f"The reference starts at mesh {min(self.table)}.")
        ours = np.array([measured[mesh] for mesh in shared])
        theirs = np.array([self.table[mesh] for mesh in shared])
        gaps = np.abs(ours - theirs)
        tolerance = f"{self.tolerance:g}"
        if self.relative:
            gaps = gaps / np.maximum(np.abs(theirs), 1e-300)
            tolerance += " relative"
        agreeing = int((gaps <= self.tolerance).sum())
        worst = gaps.argmax()
        reason = (
            f"{agreeing} of {len(shared)} entries agree to {tolerance}. The largest gap is "
            f"{gaps[worst]:.1e}, on mesh {shared[worst]}: {ours[worst]:.7g} against "
            f"{theirs[worst]:.7g}."
        )
        if agreeing == len(shared):
            return Judgement(PASS, reason)
        return Judgement(FAIL, reason, mesh=shared[worst])


@dataclass(frozen=True)
class Orders(Values):
    """Reference orders, each by the number of the finer of its two meshes."""

    label = "reference orders of {}"

    def measured(self, series: Series) -> dict[int, float]:
        return dict(enumerate(series.orders, start=2))


@dataclass(frozen=True)
class Enclosed(Expectation):
    """A value between the quantities NAME_lower and NAME_upper, on every mesh."""

    value: float
    tolerance: float = 0.0
    label = "enclosure of {}"

    def assess(self, levels: Levels) -> Judgement:
        lower = levels.series(f"{self.quantity}_lower").values
        upper = levels.series(f"{self.quantity}_upper").values
        if len(lower) < max(len(levels.rows), 1):
            return Judgement(INCONCLUSIVE, "There is no guarantee where an identity fails.")
        holds = lower.max() - self.tolerance <= self.value <= upper.min() + self.tolerance
        return Judgement(
            _verdict(holds),
            f"The guaranteed [{lower.max():.8g}, {upper.min():.8g}] "
            f"{'holds' if holds else 'does not hold'} {self.value:.10g} ± {self.tolerance:g}.",
        )


def incomplete(quantity: str) -> Judgement:
    """Return the judgement on a quantity that some meshes lack."""
    return Judgement(INCONCLUSIVE, f"{quantity} does not have a value on every mesh.")


def _verdict(holds: bool) -> Verdict:
    return PASS if holds else FAIL
