"""The keys of a case file, and what each may hold."""

import math
import re
import shlex
import unicodedata
from collections.abc import Callable
from typing import Any, TypedDict

from verify.base.errors import InputError, unknown
from verify.formulas.formula import evaluate

MAX_LEVELS = 200

#: A table as TOML gives it. What its keys hold is not known until a reader has checked them.
Toml = dict[str, object]
#: Checks what a key holds and returns it in the form that the code uses, or raises InputError.
Reader = Callable[[Any], Any]


def text(value: Any) -> str:
    """Accept a string that is not blank, and strip it."""
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise InputError(f"must be text in quotes, not {value!r}")
    return value.strip()


def formula(value: Any) -> str:
    """Accept a string or a number, and return it as text. It is not parsed yet."""
    return text(value) if isinstance(value, str) else repr(number(value))


def number(value: Any) -> float:
    """Accept a finite integer or float, but no boolean."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        hint = ". A number takes no quotes." if isinstance(value, str) else ""
        raise InputError(f"must be a finite number, not {value!r:.40}{hint}")
    return value


def constant(value: Any) -> float:
    """Accept a number, or a formula such as "2 * pi", and return its value."""
    return evaluate(value, {}) if isinstance(value, str) else number(value)


def within(low: float, high: float = math.inf, whole: bool = False) -> Reader:
    """Return a reader of floats above `low` and up to `high`, or with `whole` of integers."""

    def read(value: Any) -> float:
        if not low < number(value) <= high or (whole and value != int(value)):
            limit = f" and at most {high:g}" if high < math.inf else ""
            noun = "whole number" if whole else "number"
            raise InputError(f"must be a {noun} above {low:g}{limit}, not {value}")
        return int(value) if whole else float(value)

    return read


def flag(value: Any) -> bool:
    """Accept true or false."""
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r}")
    return value


def table(value: Any) -> Toml:
    """Accept a table, whatever it holds. It is not copied."""
    if not isinstance(value, dict):
        raise InputError(f"must be a table of keys and values, not {value!r}")
    return value


def choice(*choices: str) -> Reader:
    """Return a reader of one of these lower-case words, which may be written in any case."""

    def read(value: Any) -> str:
        word = unicodedata.normalize("NFKC", text(value)).lower()
        if word not in choices:
            raise unknown("value", value, choices)
        return word

    return read


def several(reader: Reader) -> Reader:
    """Return a reader of one value or a list of them, which gives a tuple that is not empty."""

    def read(value: Any) -> tuple[Any, ...]:
        if value == []:
            raise InputError("the list is empty")
        return tuple(map(reader, value if isinstance(value, list) else [value]))

    return read


def _version(value: Any) -> str:
    if not re.fullmatch(r"\d+\.\d+", text(value)):
        raise InputError(f'must be a version such as "0.10", not {value!r}')
    return text(value)


def _command(value: Any) -> tuple[str, ...]:
    try:
        words = several(formula)(value) if isinstance(value, list) else shlex.split(text(value))
    except ValueError as error:
        raise InputError(f"cannot be split into words: {error}") from None
    if not any("{output}" in word for word in words):
        raise InputError('must name its files, as in "./mine {input} {output}"')
    return tuple(words)


def _validation(value: Any) -> Toml | str:
    if not value or not isinstance(value, dict | str):
        raise InputError(
            "must name a CSV file, or be a table with entries such as "
            "drag = { value = 5.58, uncertainty = 0.005 }"
        )
    return value if isinstance(value, dict) else text(value)


class SharedSettings(TypedDict, total=False):
    """The keys that every kind of case has, as their readers return them."""

    title: str
    reference: str
    levels: int
    max_dofs: int
    solver: str
    command: tuple[str, ...]
    paraview: bool
    limit: bool
    diagnose: bool
    time_limit: float
    max_slowdown: float
    needs_dolfinx: str
    parameters: Toml
    expect: Toml
    validation: Toml | str


SHARED_KEYS: dict[str, Reader] = {
    "title": text,
    "reference": text,
    "levels": within(0, MAX_LEVELS, whole=True),
    "max_dofs": within(0, whole=True),
    "solver": text,
    "command": _command,
    "paraview": flag,
    "limit": flag,
    "diagnose": flag,
    "time_limit": within(0, 1e7),
    "max_slowdown": within(1),
    "needs_dolfinx": _version,
    "parameters": table,
    "expect": table,
    "validation": _validation,
}
SHARED_ALTERNATIVES = {
    "domain": ["mesh"],
    "mesh": ["domain"],
    "solver": ["command"],
    "command": ["solver"],
}
