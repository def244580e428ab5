"""How a result can depend on the data."""

from enum import StrEnum


class Response(StrEnum):
    SOLVES = "follows the right-hand sides"
    FOLLOWS_THE_BOUNDARY = "follows the boundary or initial values"
    HAS_OWN_DATA = "ignores problem.data, but is no interpolant"
    COPIES = "follows the exact solution"
    INTERPOLATES = "is the interpolant"
    IS_EXACT = "is the exact number"
