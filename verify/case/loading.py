"""Find case files, and turn each into its studies."""

import os
from collections.abc import Sequence
from pathlib import Path

import verify
from verify.base.errors import InputError, at, unknown
from verify.case.document import read_document
from verify.case.keys import table
from verify.case.kind import Case, Kind
from verify.case.parameters import MAX_STUDIES
from verify.case.study import Study
from verify.results.baseline import read_baseline

_PACKAGE = Path(verify.__file__).resolve().parent
BUNDLED = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
# These keys came after a parameter could be called so, or are usual names in formulas.
_ALSO_NAMES = {"theta", "limit", "diagnose", "needs_dolfinx", "validation"}


def find_cases(names: Sequence[str | Path]) -> list[Path]:
    """Return the files that files, folders and bundled names stand for. No name means all."""
    return list(dict.fromkeys(file for name in names or [BUNDLED] for file in _find(Path(name))))


def _find(path: Path) -> list[Path]:
    if os.path.isfile(path):  # noqa: PTH113  Unlike Path's method, it takes a name of any length.
        return [path.absolute()]
    bundled = {file.stem: file for file in sorted(BUNDLED.glob("*.toml"))}
    files = [
        file.absolute()
        for file in (sorted(path.rglob("*.toml")) if os.path.isdir(path) else [])  # noqa: PTH112
        if file.name not in ("pyproject.toml", "ruff.toml")
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
    if files:
        return files
    if os.path.isfile(f"{path}.toml"):  # noqa: PTH113
        return [Path(f"{path}.toml").absolute()]
    if str(path) in bundled:
        return [bundled[str(path)]]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: the folder holds no case files (*.toml)")
    raise InputError(
        f"{path}: there is no such file, and {unknown('bundled case', str(path), bundled)}"
    )


def load_files(
    files: Sequence[Path], kinds: Sequence[Kind], overrides: Sequence[str], solving: bool
) -> list[Study]:
    studies: list[Study] = []
    for file in files:
        with at(short_path(file)):
            studies += studies_of(Case(file, read_document(file), tuple(overrides), solving), kinds)
            if len(studies) > 10 * MAX_STUDIES:
                raise InputError(f"a run is limited to {10 * MAX_STUDIES} studies")
        read_baseline(file)  # A damaged one is bad input too.
    return studies


def short_path(file: Path) -> str:
    """Return how a user would name a case file on the command line."""
    if file.is_relative_to(Path.cwd()):
        return str(file.relative_to(Path.cwd()))
    return file.stem if file.parent == BUNDLED else str(file)


def studies_of(case: Case, kinds: Sequence[Kind]) -> list[Study]:
    """Have the first kind that claims a case read it."""
    kind = next(kind for kind in kinds if kind.claims(case.keys))
    known = kind.vocabulary.keys
    for key in [key for key in case.document if key not in known]:
        if owner := next((other for other in kinds if key in other.vocabulary.keys), None):
            raise InputError(f"`{key}` is a key of {owner.name}, and this is one of {kind.name}")
        error = unknown("key", key, [name for other in kinds for name in other.vocabulary.keys])
        is_value = isinstance(case.document[key], int | float | list)
        hint = " Parameters go under [parameters]." if is_value and len(key) < 6 else ""
        raise InputError(f"{error}{hint}")
    with at("parameters"):
        parameters = table(case.document.setdefault("parameters", {}))
        for key in parameters.keys() & known.keys() - _ALSO_NAMES:
            raise InputError(f"'{key}' is a key of the case. Move it above the first [table].")
    return kind.studies(case)
