"""The errors that are measured, and their names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum


class InSpace(StrEnum):
    """How an error is measured at one time."""

    L2 = "L2"
    H1 = "H1"
    DIV = "div"
    CURL = "curl"
    #: The distance of a number from its exact value.
    OF_A_NUMBER = "error"


class InTime(StrEnum):
    """How the errors of the steps are joined."""

    AT_THE_END = ""
    L2 = "L2"
    LINF = "Linf"


#: For each norm of a field, the operator that is applied before the L² norm.
OPERATORS = {InSpace.L2: None, InSpace.H1: "grad", InSpace.DIV: "div", InSpace.CURL: "curl"}
_NORM = re.compile(rf"({'|'.join(InTime)})({'|'.join(OPERATORS)})_\w+")


@dataclass(frozen=True)
class ErrorName:
    """The parts of a name such as L2_u, LinfH1_u or error_drag. `str` gives that name."""

    #: The field, the formula or the number of the case whose error it is.
    entry: str
    in_space: InSpace = InSpace.L2
    in_time: InTime = InTime.AT_THE_END

    def __str__(self) -> str:
        return f"{self.in_time}{self.in_space}_{self.entry}"

    @property
    def is_norm(self) -> bool:
        """Whether it is a field's, and not a number's."""
        return self.in_space is not InSpace.OF_A_NUMBER

    @property
    def is_of_a_derivative(self) -> bool:
        return OPERATORS.get(self.in_space) is not None

    @property
    def is_plain(self) -> bool:
        """Whether it is the L² norm of the values themselves, at the end."""
        return self == ErrorName(self.entry)

    @property
    def at_the_end(self) -> "ErrorName":
        return self.over(InTime.AT_THE_END)

    def over(self, in_time: InTime) -> "ErrorName":
        return replace(self, in_time=in_time)


def error_of(number: str) -> ErrorName:
    """Name the error of a number that has an exact value."""
    return ErrorName(number, InSpace.OF_A_NUMBER)


def possible_errors(entries: Iterable[str], runs_in_time: bool) -> dict[str, ErrorName]:
    """Return each error that a case with these entries may have, by its name."""
    errors = [error_of(entry) for entry in entries]
    for in_time in InTime if runs_in_time else [InTime.AT_THE_END]:
        errors += [ErrorName(entry, norm, in_time) for entry in entries for norm in OPERATORS]
    return {str(error): error for error in errors}


def looks_like_a_norm(name: str) -> bool:
    """Tell whether a name that a user has chosen has the form that norms have."""
    return bool(_NORM.fullmatch(name))


def over_time(field: str) -> str:
    """Name a field's mean over time, which still shows what has decayed by the end."""
    return f"{field} over time"
