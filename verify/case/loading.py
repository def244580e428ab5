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
    """Return the case files that files, folders and bundled names stand for, each once.

    No name means all bundled cases. A name that stands for no file raises InputError.
    """
    files = []
    for name in names or [BUNDLED]:
        files += _find(Path(name))
    return list(dict.fromkeys(files))


def _find(path: Path) -> list[Path]:
    if os.path.isfile(path):  # noqa: PTH113  Unlike Path's method, it takes a name of any length.
        return [path.absolute()]
    bundled = {file.stem: file for file in sorted(BUNDLED.glob("*.toml"))}
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if is_folder and (files := _cases_under(path)):
        return files
    if os.path.isfile(f"{path}.toml"):  # noqa: PTH113
        return [Path(f"{path}.toml").absolute()]
    if str(path) in bundled:
        return [bundled[str(path)]]
    if is_folder:
        raise InputError(f"{path}: the folder holds no case files (*.toml)")
    raise InputError(
        f"{path}: there is no such file, and {unknown('bundled case', str(path), bundled)}"
    )


def _cases_under(folder: Path) -> list[Path]:
    files = []
    for file in sorted(folder.rglob("*.toml")):
        is_hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
        if not is_hidden and file.name not in ("pyproject.toml", "ruff.toml"):
            files.append(file.absolute())
    return files


def load_files(
    files: Sequence[Path], kinds: Sequence[Kind], overrides: Sequence[str], solving: bool
) -> list[Study]:
    """Return the studies of some case files, with the `--set` overrides applied to each.

    Unless `solving`, a case's solver or command need not exist.

    Raises:
        InputError: A case or its baseline is wrong, or there are too many studies.
    """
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
    """Return a case's studies, as the first kind that claims it reads them, or raise InputError."""
    kind = next(kind for kind in kinds if kind.claims(case.keys))
    known = kind.vocabulary.keys
    for key, value in case.document.items():
        if key not in known:
            raise _unknown_key(key, value, kind, kinds)
    with at("parameters"):
        parameters = table(case.document.setdefault("parameters", {}))
        if misplaced := parameters.keys() & (known.keys() - _ALSO_NAMES):
            key = misplaced.pop()
            raise InputError(f"'{key}' is a key of the case. Move it above the first [table].")
    return kind.studies(case)


def _unknown_key(key: str, value: object, kind: Kind, kinds: Sequence[Kind]) -> InputError:
    """Return the error for a key that the case's own kind does not have."""
    for other in kinds:
        if key in other.vocabulary.keys:
            return InputError(f"`{key}` is a key of {other.name}, and this is one of {kind.name}")
    error = unknown("key", key, [name for other in kinds for name in other.vocabulary.keys])
    looks_like_a_parameter = isinstance(value, int | float | list) and len(key) < 6
    hint = " Parameters go under [parameters]." if looks_like_a_parameter else ""
    return InputError(f"{error}{hint}")
