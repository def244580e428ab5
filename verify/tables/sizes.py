"""Which column tells the meshes apart, and the h that it implies."""

import math
from dataclasses import dataclass
from itertools import pairwise

from verify.base.errors import InputError, unknown
from verify.tables import names
from verify.tables.cells import grid_sides, is_index, is_missing, to_number
from verify.tables.table import Table

# A count along a side grows as 1/h, and one over a whole mesh as 1/h² or 1/h³. This lies between.
TOTAL_GROWTH_EXPONENT = 1.4
# No grid has this many cells.
MAX_CELLS = 1e10
# From mesh to mesh a side doubles or triples at most, and a total then grows fourfold or more.
MAX_SIDE_STEP = 3
MIN_TOTAL_STEP = 2.5
# Counts up to this may be sides without following any pattern.
MAX_IRREGULAR_SIDE = 100
# A printed rate near 0 would fit any ratio of sizes.
MIN_USABLE_RATE = 0.5
# Errors of three digits and a rate of two decimals agree to 0.02.
RATE_TOLERANCE = 0.03


@dataclass(frozen=True)
class SizeOptions:
    """What the user says about the meshes. What is None is inferred from the table.

    Attributes:
        dimension: The d in h = count^(−1/d).
        width: The name of the column that holds h.
        count: The name of the column that counts cells or unknowns.
        ratio: The factor by which h falls with each row. It is used if no column is named.
    """

    dimension: int | None = None
    width: str | None = None
    count: str | None = None
    ratio: float | None = None


@dataclass(frozen=True)
class Sizes:
    """Each mesh's size as printed, and as h. `rule` tells the user how h was found."""

    name: str
    printed: list[float]
    h: list[float]
    rule: str


def named_column(table: Table, name: str) -> int:
    """Return the column that the user named, or raise InputError with the nearest name."""
    known = [table.name(column) for column in range(len(table.header))]
    column = known.index(name) if name in known else table.find(name)
    if column is None:
        raise unknown("column", name, known)
    return column


def size_columns(table: Table, options: SizeOptions) -> list[int]:
    """Return the columns that can give h, the best first.

    Cells come before unknowns, whose number grows more slowly than h^(−d) on coarse meshes.
    """
    if chosen := options.width or options.count:
        return [named_column(table, chosen)]
    if options.ratio:
        return []
    header = list(enumerate(table.header))
    found = [column for column, name in header if name == "h"]  # H is often a coarser size.
    for test in names.is_width, names.is_time_step, names.is_per_side, names.is_cells:
        found += [column for column, name in header if test(name)]
    found += [column for column, _ in header if _grids(table, column)]
    found += [
        column
        for column, name in header
        if names.is_bare_count(name) and not _are_small_steps(table.texts(column))
    ]
    found += [column for column, name in header if names.is_dofs(name)]
    varying = [column for column in found if len(set(table.texts(column))) > 1]
    return list(dict.fromkeys(varying or found))


def mesh_sizes(table: Table, column: int | None, options: SizeOptions) -> Sizes:
    """Return the size of each row, from a column or, if that is None, from a constant ratio.

    Raise InputError if a size is not positive, or if h cannot be found without more options.
    """
    if column is None:
        return _by_ratio(table, options.ratio)
    name = table.name(column)
    if grids := _grids(table, column):
        cells = [float(math.prod(sides)) for sides in grids]
        return _by_count(name, _positive(name, cells), len(grids[0]))
    heading = table.header[column]
    named_as_width = names.is_width(heading) or names.is_time_step(heading)
    if options.width or (named_as_width and not options.count):
        widths = _positive(name, table.numbers(column))
        return Sizes(name, widths, widths, name)
    counts = _positive(name, table.numbers(column, counts=True))
    dimension = options.dimension
    stated = table.find("dim", "dimension")
    if dimension is None and stated is not None:
        dimension = round(table.numbers(stated)[0])
    if not options.count and _is_side(table, column, dimension):
        h = [1 / count for count in counts]
        return Sizes(name, counts, h, f"{name}, the cells along a side")
    if not dimension or dimension < 1:
        raise InputError(f"to get h from '{name}', give the dimension: --dim 2 or --dim 3")
    return _by_count(name, counts, dimension)


def _by_count(name: str, counts: list[float], dimension: int) -> Sizes:
    h = [count ** (-1 / dimension) for count in counts]
    return Sizes(name, counts, h, f"{name}^(-1/{dimension})")


def _by_ratio(table: Table, ratio: float | None) -> Sizes:
    reason = ""
    if ratio is None and _rates_imply_halving(table):
        ratio = 2
        reason = ", as the printed rates imply"
    if ratio is None:
        raise InputError(
            "it needs a column h, cells, dofs or N, and has: "
            f"{', '.join(filter(None, table.header))}. Name one with --width or --count, "
            "or give --ratio 2 if each row halves h."
        )
    h = _positive("h", [ratio**-row for row in range(len(table.rows))])
    return Sizes("h", h, h, f"falls by a factor of {ratio:g} with each row{reason}")


def _rates_imply_halving(table: Table) -> bool:
    """Tell whether the printed rates are the logarithms to base 2 of the errors' ratios.

    Trixi prints such rates, and no sizes.
    """
    misfits = []
    for column, name in enumerate(table.header):
        if column > 0 and (not name or names.is_rate(name)):
            errors = pairwise(map(to_number, table.texts(column - 1)))
            rates = map(to_number, table.texts(column)[1:])
            for (coarse, fine), rate in zip(errors, rates, strict=True):
                if coarse > 0 and 0 < fine < math.inf and abs(rate) > MIN_USABLE_RATE:
                    misfits.append(abs(math.log2(coarse) - math.log2(fine) - rate))
    return bool(misfits) and max(misfits) < RATE_TOLERANCE


def _is_side(table: Table, column: int, dimension: int | None) -> bool:
    """Tell whether a column counts along a side or over the whole mesh, or refuse to guess.

    The name decides, unless it is a bare one such as N. Then the growth of the counts does.
    """
    heading = table.header[column]
    if not names.is_bare_count(heading):
        return names.is_per_side(heading)
    counts = table.numbers(column, counts=True)
    if dimension == 1 or len(counts) < 2:
        return True
    growth = max(counts) / min(counts)
    for other, name in enumerate(table.header):
        if names.is_dofs(name) and growth > 1:
            dofs = _positive(name, table.numbers(other, counts=True))
            # Unknowns grow as N² or N³ if N is a side, and as N if it is a total.
            if max(dofs) / min(dofs) > growth**TOTAL_GROWTH_EXPONENT:
                return True
    steps = [fine / coarse for coarse, fine in pairwise(sorted(counts))]
    small_enough = max(counts) < MAX_CELLS ** (1 / (dimension or 2))
    look_like_sides = _are_regular(counts) or max(counts) <= MAX_IRREGULAR_SIDE
    if small_enough and max(steps) <= MAX_SIDE_STEP and look_like_sides:
        return True
    # Unknowns such as 25, 81, 289 grow by no exact factor. 4, 16, 64 could still be sides.
    steps_differ = len(steps) > 1 and len(set(steps)) == len(steps)
    if dimension and min(steps) > MIN_TOTAL_STEP and (steps_differ or not small_enough):
        return False
    name = table.name(column)
    raise InputError(
        f"'{name}' may count along a side, or over the whole mesh. Give --count {name}, "
        "with --dim 1 for a side, or with the mesh's dimension for a total."
    )


def _are_regular(counts: list[float]) -> bool:
    """Tell whether counts share a factor, as 10, 20, 30 do, or are one off that, as 9, 17, 33."""
    for shift in (0, -1, 1):
        shifted = [round(count) + shift for count in counts]
        if math.gcd(*shifted) > 1:
            return True
    return False


def _are_small_steps(texts: list[str]) -> bool:
    """Tell whether a column goes 0, 1, 2 or 3, 4, 5, as levels and degrees do."""
    distinct = list(dict.fromkeys(text for text in texts if not is_missing(text)))
    return is_index(distinct) or is_index(distinct[::-1])


def _grids(table: Table, column: int) -> list[list[int]]:
    """Return the sides, if all entries are grids such as 8x8, of one dimension."""
    grids = [grid_sides(text) for text in table.texts(column)]
    return grids if all(grids) and len(set(map(len, grids))) == 1 else []


def _positive(name: str, sizes: list[float]) -> list[float]:
    if min(sizes) <= 0:
        raise InputError(f"column '{name}' must be positive. Remove the row with {min(sizes):g}.")
    return sizes
