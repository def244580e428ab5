"""What each part may import, as the table in docs/architecture.md says."""

import ast
import re

import pytest
from helpers import ROOT

PACKAGE = ROOT / "verify"
MPI = {"mpi4py", "petsc4py", "dolfinx", "ufl", "basix"}
ALLOWED = {
    folder: set(re.findall(r"`(\w+)/`", imports))
    for folder, imports in re.findall(
        r"^\| `(\w+)/` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE
    )
}
FOLDERS = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
FRONTS = {"api.py", "cli.py", "plugin.py", "__init__.py", "__main__.py"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folders_used(paths):
    parts = (name.split(".") for path in paths for name in imports(path))
    return {part[1] for part in parts if part[0] == "verify" and len(part) > 1} & FOLDERS


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_folders_import_only_what_they_may(folder):
    assert folders_used((PACKAGE / folder).rglob("*.py")) - {folder} <= ALLOWED[folder]


def test_the_shared_modules_import_no_folder():
    assert not folders_used(path for path in PACKAGE.glob("*.py") if path.name not in FRONTS)


def test_only_fem_imports_mpi():
    for path in PACKAGE.rglob("*.py"):
        if not path.is_relative_to(PACKAGE / "fem"):
            assert not {name.partition(".")[0] for name in imports(path)} & MPI, path


def test_the_judge_imports_no_solver_and_no_forms():
    for path in (PACKAGE / "fem/judge").glob("*.py"):
        assert not [n for n in imports(path) if re.match(r"ufl|verify\.fem\.(solver|problem)", n)]
