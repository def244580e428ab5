"""The [expect] table of a case, as expectations."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any

from verify.base.errors import InputError, at, unknown
from verify.case import keys
from verify.case.study import Study
from verify.checks import expectations as kinds
from verify.checks.expectations import Expectation
from verify.formulas.formula import parse
from verify.formulas.numeric import parameter_symbols
from verify.formulas.spelling import tokens

OPTIONS = {
    "tolerance": keys.within(0),
    "reason": keys.text,
    "relative": keys.flag,
    "or_faster": keys.flag,
}


@dataclass(frozen=True)
class ExpectKey:
    """A key that says what is expected of a quantity, such as `order`."""

    #: Its fields tell which of the OPTIONS go with the key. One with no default must be given.
    expectation: type[Expectation]
    #: Takes the key's value, the quantity and the study. Returns the fields after the quantity.
    read: Callable[[Any, str, Study], tuple[object, ...]]

    def takes(self, option: str) -> bool:
        return any(field.name == option for field in fields(self.expectation))

    def needs(self, option: str) -> bool:
        return any(f.name == option and f.default is MISSING for f in fields(self.expectation))


def _order(value: Any, name: str, study: Study) -> tuple[float]:
    return (keys.within(0)(value),)


def _number(value: Any, name: str, study: Study) -> tuple[float]:
    return (keys.number(value),)


def _interval(value: Any, name: str, study: Study) -> tuple[float, ...]:
    ends = keys.several(_number_or_infinity)(value)
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("must be two numbers, the lower one first")
    return ends


def _both_ways(value: Any, name: str, study: Study) -> tuple[bool]:
    if value is not True and value != "both":
        raise InputError('must be true, or "both" to keep it away from 0 too')
    return (value == "both",)


def _enclosed(value: Any, name: str, study: Study) -> tuple[float]:
    study.model.require_quantities(f"{name}_lower")
    return (keys.number(value),)


def _values(value: Any, name: str, study: Study) -> tuple[dict[int, float]]:
    return (_by_mesh(name, value, study, first_mesh=1),)


def _orders(value: Any, name: str, study: Study) -> tuple[dict[int, float]]:
    """An order has the number of the finer of its two meshes."""
    return (_by_mesh(name, value, study, first_mesh=2),)


KINDS = {
    "order": ExpectKey(kinds.Order, _order),
    "between": ExpectKey(kinds.Between, _interval),
    "bounded": ExpectKey(kinds.Bounded, _both_ways),
    "below": ExpectKey(kinds.Below, _number),
    "value": ExpectKey(kinds.Value, _number),
    "values": ExpectKey(kinds.Values, _values),
    "orders": ExpectKey(kinds.Orders, _orders),
    "encloses": ExpectKey(kinds.Enclosed, _enclosed),
}


def stated_expectations(study: Study, given: keys.Toml) -> Iterator[Expectation]:
    """Yield an expectation for each entry of an [expect] table, or raise InputError."""
    for name, entries in given.items():
        with at(name):
            study.model.require_quantities(name)
            own = [read_entry(name, entry, study) for entry in keys.several(_entry)(entries)]
            if len({expectation.key for expectation in own}) < len(own):
                raise InputError("the same kind of expectation is given twice")
        yield from own


def mentioned(given: Iterable[str]) -> set[str]:
    """Return the names in the keys of an [expect] table, which may be formulas."""
    return {token.text for key in given for token in tokens(key) if token.text.isidentifier()}


def require_formula(key: str, quantities: Sequence[str]) -> None:
    """Raise InputError for a key of [expect] that is no formula in these quantities."""
    if key.isidentifier() and key not in quantities:
        raise unknown("quantity", key, quantities)
    if not parse(key, parameter_symbols(quantities)).free_symbols:
        raise InputError("it names no quantity")


def _entry(value: object) -> keys.Toml:
    if not isinstance(value, dict):
        raise InputError(f"must be a table such as {{ order = 1 }}, not {value!r}")
    for key in value:
        if key not in (*KINDS, *OPTIONS):
            raise unknown("key", key, (*KINDS, *OPTIONS))
    if sum(kind in value for kind in KINDS) != 1:
        raise InputError(f"give one of {', '.join(KINDS)}. For several, write a list of tables.")
    return value


def read_entry(name: str, entry: Mapping[str, object], study: Study) -> Expectation:
    """Turn an entry such as { order = 1 } into an expectation on the quantity `name`.

    The entry must have exactly one of KINDS.

    Raises:
        InputError: A value is wrong, or an option does not go with that kind.
    """
    (kind,) = (kind for kind in KINDS if kind in entry)
    options: dict[str, Any] = {}
    for option in entry.keys() & OPTIONS.keys():
        with at(option):
            options[option] = OPTIONS[option](entry[option])
    key = KINDS[kind]
    if "tolerance" in options and not key.takes("tolerance"):
        raise InputError(f"{kind} takes no tolerance")
    if "tolerance" in options and "reason" not in options:
        raise InputError('a tolerance needs its reason beside it. Add reason = "…".')
    if "tolerance" not in options and key.needs("tolerance"):
        raise InputError(f"{kind} needs a tolerance, and the reason for it")
    if "relative" in options and not key.takes("relative"):
        raise InputError("only values and orders can be relative")
    if "or_faster" in options and not key.takes("or_faster"):
        raise InputError("or_faster goes with order")
    with at(kind):
        return key.expectation(name, *key.read(entry[kind], name, study), **options)


def _number_or_infinity(value: Any) -> float:
    return value if value in (math.inf, -math.inf) else keys.number(value)


def _by_mesh(name: str, value: Any, study: Study, first_mesh: int) -> dict[int, float]:
    """Return reference numbers by their mesh, from a list or from the file that is named."""
    if isinstance(value, str):
        with at(value):
            return _reference(name, value, study)
    return dict(enumerate(keys.several(keys.number)(value), first_mesh))


def _reference(name: str, file: str, study: Study) -> dict[int, float]:
    """Read the rows of a table that have this study's parameters, by their mesh number k."""
    from verify.tables import read_table  # Most cases name no table.

    table = read_table(study.folder / file)
    mesh = table.find("k", "level")
    label = table.find("quantity")
    column = table.find(name)
    if mesh is None or (label is None and column is None):
        raise InputError(f"it needs a column k, and one called {name} or quantity")
    chosen = [label is None or row[label] == name for row in table.rows.values()]
    for parameter, value in study.parameters.items():
        if parameter in table.header and table.header.index(parameter) != mesh:
            listed = table.numbers(table.header.index(parameter))
            chosen = [keep and entry == value for keep, entry in zip(chosen, listed, strict=True)]
    meshes = table.numbers(mesh)
    values = table.numbers(-1 if column is None else column)
    found = {int(k): value for k, value, keep in zip(meshes, values, chosen, strict=True) if keep}
    if not found:
        raise InputError(f"it has no {name} for {study.name}")
    return found
