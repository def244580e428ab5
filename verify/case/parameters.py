"""The [parameters] of a case, multiplied out."""

import difflib
import itertools
import math
import re
from collections.abc import Collection, Iterable, Sequence

from verify.base.errors import InputError, at
from verify.case.keys import Toml, number, several
from verify.formulas.formula import evaluate
from verify.formulas.spelling import GREEK, NAME

MAX_STUDIES = 1000


def combinations(given: Toml, reserved: Sequence[str]) -> list[dict[str, float]]:
    """Return each combination of values once. A value may be a formula in the parameters above it.

    Raises:
        InputError: A name is reserved, a value is wrong, or there are too many combinations.
    """
    lists = {}
    for key, value in given.items():
        name = GREEK.get(key, key)
        with at(name):
            if name in reserved or not re.fullmatch(NAME, name):
                raise InputError(f"a parameter needs a plain name other than {', '.join(reserved)}")
            lists[name] = several(_number_or_formula)(value)
    if (count := math.prod(map(len, lists.values()))) > MAX_STUDIES:
        raise InputError(f"the lists multiply out to {count} studies; the limit is {MAX_STUDIES}")
    distinct = {}
    for row in itertools.product(*lists.values()):
        values = _values(dict(zip(lists, row, strict=True)))
        distinct[tuple(values.values())] = values
    return list(distinct.values())


def with_their_sources(names: Collection[str], given: Toml) -> list[str]:
    """Return the parameters among these names, and those that they follow from, as listed."""
    found = set(names)
    listed = {GREEK.get(key, key): value for key, value in given.items()}
    for name, value in reversed(listed.items()):
        if name in found:
            found |= {GREEK.get(word, word) for word in re.findall(NAME, str(value))}
    return [name for name in listed if name in found]


def _number_or_formula(value: object) -> str | float:
    return value if isinstance(value, str) else number(value)


def require_no_typo(parameters: Iterable[str], text: str, known: Collection[str]) -> None:
    """Refuse a name that the case's text never uses and that is nearly a known one, as `detla` is.

    Other unused names may be meant for the user's solver.
    """
    for name in set(parameters) - {*known, *re.findall(NAME, text)}:
        if near := difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8):
            raise InputError(f"no formula uses '{name}'. Did you mean '{near[0]}'?")


def _values(given: dict[str, str | float]) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, value in given.items():
        with at(name):
            values[name] = evaluate(value, values) if isinstance(value, str) else float(value)
    return values


def show(value: float) -> str:
    """Write a value briefly, but so that it reads back the same."""
    return repr(value).removesuffix(".0")
