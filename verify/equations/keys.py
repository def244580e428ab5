"""The keys of a case with equations."""

import re
from typing import Any

from verify.base.errors import InputError, at
from verify.case import keys
from verify.case.document import Vocabulary
from verify.formulas.spelling import GREEK, NAME
from verify.meshes.domains import DOMAINS
from verify.meshes.mesh import SIMPLICES

BOXES = {
    "unit_interval": ((0, 1),),
    "unit_square": ((0, 1),) * 2,
    "unit_cube": ((0, 1),) * 3,
    "square": ((-1, 1),) * 2,
    "cube": ((-1, 1),) * 3,
}
BRICKS = "interval", "quadrilateral", "hexahedron"
RESERVED = "x", "y", "pi", "and", "or", "not"
# Basix has no higher rule for simplices in every version.
MAX_DEGREE = 30
# At the 0.1 ms that a step takes in Python, so many outlast the default time limit on one mesh.
MAX_STEPS = 10_000_000

#: Pairs of a name and its formula, in the order of the file.
Entries = tuple[tuple[str, str], ...]


def _domain(value: Any) -> str | tuple[tuple[float, float], ...]:
    """Read the name of a domain, or a box as its intervals."""
    if not isinstance(value, list):
        return keys.choice(*dict.fromkeys([*BOXES, *DOMAINS]))(value)
    intervals = value if all(isinstance(item, list) for item in value) else [value]
    ends = tuple(tuple(map(keys.constant, interval)) for interval in intervals)
    if not 1 <= len(ends) <= 3 or any(len(pair) != 2 or pair[0] >= pair[1] for pair in ends):
        raise InputError(
            "a box is 1 to 3 intervals with the lower end first, such as [[0, 2], [0, 1]] for "
            "0 < x < 2 and 0 < y < 1"
        )
    return tuple((low, high) for low, high in ends)


def _tensor(value: Any) -> str:
    """Read a formula, or a list of them for a vector or a matrix, as one formula."""
    if not isinstance(value, list):
        return keys.formula(value)
    parts = []
    for item, text in zip(value, keys.several(_tensor)(value), strict=True):
        # In brackets of its own, a decimal comma cannot pass for one more component.
        has_bare_comma = isinstance(item, str) and re.search(r"^[^(\[]*,", text)
        parts.append(f"({text})" if has_bare_comma else text)
    return f"[{', '.join(parts)}]" if len(parts) > 1 else f"as_vector({parts[0]})"


def _entries(value: Any) -> Entries:
    entries = []
    for key, formula in keys.table(value).items():
        name = GREEK.get(key, key)
        with at(name):
            if name in RESERVED or not re.fullmatch(NAME, name):
                raise InputError(f"an entry needs a plain name other than {', '.join(RESERVED)}")
            if name in KEYS:
                raise InputError("this is a key of the case. Move it above the first [table].")
            entries.append((name, _tensor(formula)))
    if not entries:
        raise InputError("the table is empty")
    return tuple(entries)


def _solution(value: Any) -> Entries:
    return _entries(value if isinstance(value, dict) else {"u": value})


def _equation(value: Any) -> Entries:
    """Read "… = f", "f = …" or the left side alone, as the entry f."""
    text = re.sub(r"^f\s*=(?!=)\s*|\s*(?<![<>=])=\s*f$", "", _tensor(value))
    if re.search("(?<![<>=])=(?!=)", text):
        raise InputError(
            'write it as "-laplace(u) + u = f": all terms on the left, and f alone on the right. '
            "That f follows from the solution."
        )
    return (("f", text),)


def _counts(value: Any) -> tuple[int, ...]:
    """Read rising whole numbers, one for each level. Equal ones are returned as a single one."""
    found = keys.several(keys.within(0, 1e9, whole=True))(value)
    if len(set(found)) == 1:
        return found[:1]
    if list(found) != sorted(set(found)):
        raise InputError("the numbers must rise from level to level, or be the same for all")
    return found


def _steps(value: Any) -> tuple[int, ...]:
    for count in keys.several(keys.number)(value):
        if count > MAX_STEPS:
            raise InputError(f"{count:.3g} steps are beyond the limit of {MAX_STEPS:.0e}")
    return _counts(value)


def _end_time(value: Any) -> float:
    return float(keys.within(0)(keys.constant(value)))


class EquationsSettings(keys.SharedSettings, total=False):
    """The keys of a case with equations, as their readers return them."""

    domain: str | tuple[tuple[float, float], ...]
    mesh: tuple[str, ...]
    cell: str
    divisions: tuple[int, ...]
    refine: str
    solution: Entries
    equation: Entries
    equations: Entries
    up_to_constant: tuple[str, ...]
    error_degree: int
    coordinates: str
    end_time: float
    time_order: float
    steps: tuple[int, ...]


KEYS: dict[str, keys.Reader] = keys.SHARED_KEYS | {
    "domain": _domain,
    "mesh": keys.several(keys.text),
    "cell": keys.choice(*dict.fromkeys(SIMPLICES + BRICKS)),
    "divisions": _counts,
    "refine": keys.choice("uniform"),
    "solution": _solution,
    "equation": _equation,
    "equations": _entries,
    "up_to_constant": keys.several(keys.text),
    "error_degree": keys.within(0, MAX_DEGREE, whole=True),
    "coordinates": keys.choice("cartesian", "axisymmetric"),
    "end_time": _end_time,
    "time_order": keys.within(0, 12),
    "steps": _steps,
}
VOCABULARY = Vocabulary[EquationsSettings](
    KEYS,
    alternatives=keys.SHARED_ALTERNATIVES | {"divisions": ["levels"]},
    text_keys=frozenset(["title", "reference", "solver"]),
)
