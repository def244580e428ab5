"""Match what a program has written with the entries of the case."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError, at, unknown
from verify.equations.answers.files import Written, entry_named_by, read_files
from verify.equations.digits import Digits, digits_of
from verify.evidence.level import STATS
from verify.formulas.system import System
from verify.formulas.tensors import describe
from verify.meshes.cellwise import Cellwise, Nodal, cellwise, nodal
from verify.meshes.layout import Layout

# Rounding in a solve, or in a code's own interpolation, stays below this share of a field.
ROUNDING = 1e-13
# The names in a table of numbers stand within so many bytes of its start.
HEADING_BYTES = 4096


@dataclass(frozen=True)
class ProgramOutput:
    """A program's results by name, and what it says of its own work."""

    fields: dict[str, Nodal]
    numbers: dict[str, float]
    stats: dict[str, float]
    #: The digits of the results that were written with fewer than a double has.
    digits: dict[str, Digits]
    #: The names of the files that could not be read, though they may hold further results.
    unread: tuple[str, ...]


def read_answer(output: Path, system: System, layout: Layout) -> ProgramOutput:
    """Read what a program wrote at `output` and beside it, for the mesh that it was given.

    Raises:
        InputError: It is unusable. The message goes on from the name of the output.
    """
    written = read_files(output, system.entries)
    numbers: dict[str, float] = {}
    arrays: dict[str, Array] = {}
    for name, value in written.listed.items():
        if np.size(value) == 1 and not name:
            numbers[_sole_number(system)] = value.item()
        elif np.ndim(value):
            arrays |= _columns(name, value, system, len(layout.mesh.points))
        else:
            numbers[name] = value
    stats = {name: numbers.pop(name) for name in STATS if name in numbers}
    if not np.isfinite(list(stats.values())).all():
        raise InputError(f"has NaN or infinite values for {' or '.join(stats)}")
    at_hand = written.fields | cellwise(layout.mesh.points, layout.cells, arrays, {})
    found = _matched(at_hand, written.further, system) if system.fields and at_hand else {}
    _require_nothing_lost(written, found.keys() | numbers.keys(), system)
    if not found and not numbers:
        raise InputError("has no results. Write numbers as lines of `name = value`.")

    fields = {}
    digits = {name: digits_of(np.array(value)) for name, value in numbers.items()}
    for name, field in found.items():
        field = replace(field, values=_unpadded(name, field.values, system.entries[name].shape))
        if not np.isfinite(field.values).all():
            raise InputError(f"has NaN or infinite values for {name}")
        digits[name] = known = digits_of(field.values)
        rounding = (known.unit if known else 0) + ROUNDING * np.abs(field.values).max()
        with at(f"is unusable for {name}"):
            fields[name] = nodal(field, system.dimension, rounding)
    rounded = {name: known for name, known in digits.items() if known}
    unread = tuple(path.name for path in written.unread)
    return ProgramOutput(fields, numbers, stats, rounded, unread)


def _require_nothing_lost(written: Written, found: set[str], system: System) -> None:
    """Refuse an unread file if a field of the solution is missing, or an entry that it names."""
    missing = [name for name in system.entries if name not in found]
    for path, fault in written.unread.items():
        lost = [name for name in system.fields if name in missing]
        lost += filter(None, [entry_named_by(path, missing)])
        lost += [name for name in missing if system.is_number(name) and _mentions(path, name)]
        if lost:
            raise InputError(f"has no {lost[0]} that can be read: {fault}")


def _mentions(path: Path, name: str) -> bool:
    """Tell whether a file has a name as a word of its own, as the heading of a table would."""
    with path.open("rb") as file:
        start = file.read(HEADING_BYTES)
    return b"\0" not in start and name in re.split(r"\W+", start.decode(errors="replace"))


def _sole_number(system: System) -> str:
    """Return the name for a number that was written without one."""
    stated = list(filter(system.is_number, system.entries))
    if system.fields and len(stated) != 1:
        raise InputError("has one number with no name. Write `name = value`.")
    return stated[0] if stated else "value"


def _columns(name: str, rows: Array, system: System, points: int) -> dict[str, Array]:
    """Return rows of values by field. Rows with no name hold all fields, side by side."""
    if not system.fields:
        raise InputError("has a list, and the case has no fields. Write lines of `name = value`.")
    if name and name not in system.entries and len(system.fields) > 1:
        raise InputError(f"has an {unknown('field', name, system.entries)}")
    if len(rows) != points:
        raise InputError(f"has {len(rows)} rows of values for {points} points")
    if name:
        return {name: rows}
    ends = np.cumsum([system.entries[field].size for field in system.fields])
    if rows.shape[1] != ends[-1]:
        raise InputError(
            f"has {rows.shape[1]} columns, and the solution has {ends[-1]}, for "
            f"{', '.join(system.fields)}"
        )
    return dict(zip(system.fields, np.split(rows, ends[:-1], axis=1), strict=True))


def _matched(
    at_hand: dict[str, Cellwise], further: dict[str, Cellwise], system: System
) -> dict[str, Cellwise]:
    """Return the entries that are there. The `further` arrays count only under their own names.

    Other arrays are the program's own business, unless one of them may be a missing field.
    """
    # DOLFINx calls a function f if it was given no name.
    named = {name: field for name, field in further.items() if name != "f" or "f" in system.fields}
    named |= at_hand
    found = {}
    for name, value in system.entries.items():
        is_field = not system.is_boundary_data(name) and not system.is_number(name)
        if is_field and (field := named.get(name) or _from_components(name, value, named)):
            found[name] = field
    if found.keys() & set(system.fields):
        _require_no_misnamed(further | at_hand, found, system)
        return found
    found.pop("f", None)
    real = [name for name, field in at_hand.items() if field.values.dtype.kind == "f"]
    strangers = [name for name in real if name not in system.entries]
    if not strangers and "f" in real:
        strangers = ["f"]
    if len(strangers) == len(system.fields) == 1:
        return found | {system.fields[0]: at_hand[strangers[0]]}
    if not found or strangers:
        raise InputError(
            f"has no field called {' or '.join(system.fields)}. It has "
            f"{', '.join(map(repr, further | at_hand))}."
        )
    return found


def _require_no_misnamed(
    arrays: dict[str, Cellwise], found: dict[str, Cellwise], system: System
) -> None:
    """Refuse a real array that was not used, if it has the components of a missing field."""
    for name, array in arrays.items():
        is_used = name in found or (name.rpartition("_")[0] in found and name[-1] in "xyz012")
        if is_used or array.values.dtype.kind != "f":
            continue
        for missing in (field for field in system.fields if field not in found):
            entry = system.entries[missing]
            is_a_part = name.startswith(f"{missing}_")
            if is_a_part or array.values.shape[2] in (entry.size, 3**entry.ndim):
                raise InputError(
                    f"has no field called {missing}, but an array '{name}' that the case does not "
                    f"know. Call it {missing}, or leave it out."
                )


def _from_components(name: str, value: Array, at_hand: dict[str, Cellwise]) -> Cellwise | None:
    """Put a vector together from u_x and u_y, or from u_0 and u_1."""
    if value.ndim != 1 or len(value) > 3:
        return None
    for labels in ("xyz", "012"):
        names = [f"{name}_{label}" for label in labels[: len(value)]]
        parts = [at_hand[part] for part in names if part in at_hand]
        if len(parts) == len(value) and all(_is_beside(part, parts[0]) for part in parts):
            return replace(parts[0], values=np.concatenate([p.values for p in parts], axis=2))
    return None


def _is_beside(one: Cellwise, other: Cellwise) -> bool:
    return one.values.shape == other.values.shape and np.array_equal(one.places, other.places)


def _is_padded_at_the_end(values: Array) -> bool:
    """Tell whether 9 components are a 2×2 matrix and five zeros, as DOLFINx writes it.

    The other reading is the upper left of a 3×3 matrix. Where both fit, take the symmetric one.
    """
    is_used = values.any(axis=(0, 1))
    return bool(not is_used[4:].any() and (is_used[2] or not is_used[1]))


def _unpadded(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """Strip the padding of ParaView's files, whose vectors have 3 components and matrices 9."""
    count = values.shape[2]
    if count == np.prod(shape):
        return values
    if len(shape) == 1 and shape[0] < count == 3 and not values[..., shape[0] :].any():
        return values[..., : shape[0]]
    if shape == (2, 2) and count == 9 and _is_padded_at_the_end(values):
        return values[..., :4]
    if len(shape) == 2 and count == 9 and max(shape) <= 3:
        return values[..., np.arange(9).reshape(3, 3)[: shape[0], : shape[1]].ravel()]
    raise InputError(f"has {count} components for {name}, and the case has {describe(shape)}")
