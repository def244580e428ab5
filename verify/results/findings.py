"""What the solves after a study's last mesh have found out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cause:
    """A wrong term. It is proved: with the same fault in the data, the study passes."""

    #: As the user typed it.
    term: str
    #: How many times as large as stated it acts.
    factor: float
    #: Another reading of the same fault, which no solution can tell from this one.
    equivalent: "Cause | None" = None
    #: By how many steps too late the term is taken, if that is the fault.
    delay: float | None = None


@dataclass(frozen=True)
class Diagnosis:
    """Why a study does not converge as it should, or at least where its error sits."""

    text: str
    cause: Cause | None = None


@dataclass(frozen=True)
class Sensitivity:
    """The smallest relative error in a term that a study catches. None stands for none."""

    subject: str
    error: float | None
    #: The name of the first check that catches it.
    caught_by: str
    by_orders_alone: float | None
