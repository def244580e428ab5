"""Data that differ from those that a case states. To the judge, they are a solver with a fault."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

#: What can be scaled: a term by its weight, or a whole entry by its name.
WeightKey: TypeAlias = sp.Symbol | str


def initial(name: str) -> WeightKey:
    """Return the weight on a field at t = 0. Its name is the one on all later times."""
    return f"{name}(0)"


@dataclass(frozen=True)
class Change:
    factors: Mapping[WeightKey, float] = field(default_factory=dict)
    #: What is added to an entry: an expression for each component, or one for all.
    additions: Mapping[str, Any] = field(default_factory=dict)
    #: How much later than asked for an entry is taken, in units of time.
    delays: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def scaling(cls, weights: Iterable[WeightKey], factor: float) -> "Change":
        return cls(dict.fromkeys(weights, factor))

    def factor(self, weight: WeightKey) -> float:
        return self.factors.get(weight, 1.0)
