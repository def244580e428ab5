"""Changes to the data of a case. A correct solver with changed data acts like a faulty one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy as sp

from verify.base.arrays import Array

#: What can be scaled: a term by its weight, or a whole entry by its name.
WeightKey: TypeAlias = sp.Symbol | str


def initial(name: str) -> WeightKey:
    """Return the key that scales a field's initial value. Its plain name scales later times."""
    return f"{name}(0)"


@dataclass(frozen=True)
class Change:
    """How the data that a solver gets differ from those stated. `Change()` changes nothing."""

    #: The factor on each term or entry that is scaled.
    factors: Mapping[WeightKey, float] = field(default_factory=dict)
    #: What is added to an entry: an expression for each component, or one for all.
    additions: Mapping[str, Array | sp.Expr] = field(default_factory=dict)
    #: How much later than asked for an entry is taken, in units of time.
    delays: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def scaling(cls, weights: Iterable[WeightKey], factor: float) -> "Change":
        """Return the change that puts one factor on all of these terms and entries."""
        return cls(dict.fromkeys(weights, factor))

    def factor(self, weight: WeightKey) -> float:
        """Return the factor on a term or an entry, which is 1 unless it is scaled."""
        return self.factors.get(weight, 1.0)
