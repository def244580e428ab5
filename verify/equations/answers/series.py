"""Sort a program's files into series in time, by the numbers in their paths."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

# A count or a time: 10, 0.5, 1e-3, or 0p5 where a name must have no point.
_TIME = re.compile(r"\d+(?:[.p]\d+)?(?:\.?[eE][-+]?\d+)?")


def in_series(paths: Iterable[Path]) -> list[list[Path]]:
    """Group the paths that differ only in numbers. Each group has its latest path first."""
    groups: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    for path in sorted(paths):
        groups[tuple(_TIME.split(str(path)))].append(path)
    return [_latest_first(group) for group in groups.values()]


def _latest_first(paths: list[Path]) -> list[Path]:
    # Where 0.1 and 0.10 both occur, or 0.9 and 0.10, the point parts two counts.
    fractions = {part for path in paths for part in re.findall(r"\d[.p](\d+)", path.name)}
    lengths = set(map(len, fractions))
    has_counts = len(lengths) > 1 and any(re.fullmatch(r"[1-9]\d*0", part) for part in fractions)

    def numbers(path: Path) -> list[float]:
        words = re.findall(r"\d+" if has_counts else _TIME, str(path))
        return [float(word.replace("p", ".")) for word in words]

    return sorted(paths, key=numbers)[::-1]
