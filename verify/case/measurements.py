"""The `validation` of a case, as the measurements that hold for one study."""

import math
from pathlib import Path
from typing import Any

from verify.base.errors import InputError, at, unknown
from verify.case import keys
from verify.case.parameters import show
from verify.case.study import Study
from verify.checks.validation import COVERAGE, Measurement

KEYS = "value", "uncertainty", "between", "input_uncertainty", "source"
# A parameter that follows from a formula matches a cell that has seven digits of it.
SAME_PARAMETER = 1e-6


def measurements(study: Study) -> dict[str, Measurement]:
    """Return the measurements by quantity, from the case's table or file, or raise InputError."""
    if isinstance(study.validation, str):
        with at(study.validation):
            return _from_file(study.folder / study.validation, study)
    return {name: _measurement(name, entry, study) for name, entry in study.validation.items()}


def _measurement(name: str, entry: Any, study: Study) -> Measurement:
    with at(name):
        if not isinstance(entry, dict):
            raise InputError(
                f"must be a table such as {{ value = 5.58, uncertainty = 0.005 }}, not {entry!r}. "
                "Keys of the case stand above the first [table]."
            )
        study.model.require_quantities(name)
        given = {}
        for key, value in entry.items():
            if key not in KEYS:
                raise unknown("key", key, KEYS)
            with at(key):
                given[key] = _read(key, value)
        stated = given.keys() & {"value", "uncertainty", "between"}
        if stated not in ({"value", "uncertainty"}, {"between"}):
            raise InputError("give either a value and its uncertainty, or an interval")
    if "between" in given:
        # An interval is taken for a 95% band about its middle.
        low, high = given.pop("between")
        given |= {"value": (low + high) / 2, "uncertainty": (high - low) / 2 / COVERAGE}
    return Measurement(**given)


def _read(key: str, value: Any) -> Any:
    if key == "source":
        return keys.text(value)
    if key == "between":
        ends = keys.several(keys.number)(value)
        if len(ends) != 2 or not ends[0] < ends[1]:
            raise InputError("must be two numbers, the lower one first")
        return ends
    number = float(keys.number(value))
    if key == "uncertainty" and number <= 0:
        raise InputError("must be above 0, as no mesh could match a value that has none")
    if key == "input_uncertainty" and number < 0:
        raise InputError(f"must be 0 or more, not {value}")
    return number


def _from_file(path: Path, study: Study) -> dict[str, Measurement]:
    from verify.case.measurement_table import COLUMNS, read_rows  # Most cases have no such file.

    found = {}
    for line, entry in read_rows(path, study.parameters).items():
        with at(f"line {line}"):
            if "quantity" not in entry:
                raise InputError("it names no quantity")
            name = entry.pop("quantity")
            # The other columns are parameters, and say for which studies the row holds.
            conditions = {column: entry.pop(column) for column in entry.keys() - COLUMNS}
            if ends := [entry.pop(end) for end in ("low", "high") if end in entry]:
                entry["between"] = ends
            measured = _measurement(name, entry, study)
            if not _holds_for(study, conditions):
                continue
            if name in found:
                raise InputError(f"{name} is given a second time for {study.name}")
            found[name] = measured
    if not found:
        values = "".join(f", {name} = {show(value)}" for name, value in study.parameters.items())
        raise InputError(f"it has no row for this study{values}")
    return found


def _holds_for(study: Study, conditions: dict[str, float]) -> bool:
    return all(
        math.isclose(value, study.parameters[name], rel_tol=SAME_PARAMETER)
        for name, value in conditions.items()
    )
