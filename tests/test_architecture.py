"""The code has the shape that docs/architecture.md gives it."""

import ast
import graphlib
import re
import sys
from collections import Counter
from functools import cache

import pytest
from helpers import ROOT, spawn

from verify.equations.keys import KEYS as EQUATIONS_KEYS
from verify.equations.keys import EquationsSettings
from verify.pdirichlet.keys import KEYS as P_DIRICHLET_KEYS
from verify.pdirichlet.keys import PDirichletSettings

PACKAGE = ROOT / "verify"
PAGE = (ROOT / "docs/architecture.md").read_text()
MPI = {"mpi4py", "petsc4py", "dolfinx", "ufl", "basix"}
ALLOWED = {
    folder: set(re.findall(r"`(\w+)/`", imports))
    for folder, imports in re.findall(r"^\| `(\w+)/` \|.*\|(.*)\|$", PAGE, re.MULTILINE)
}
FOLDERS = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
FILES = sorted(PACKAGE.rglob("*.py"))


@cache
def tree(path):
    return ast.parse(path.read_text())


def imports(path):
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def folders_used(paths):
    parts = (name.split(".") for path in paths for name in imports(path))
    return {part[1] for part in parts if part[0] == "verify" and len(part) > 1} & FOLDERS


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@cache
def shared_definitions():
    """Return the functions and classes that another folder imports, by their whole names."""
    definitions = {
        f"{module_name(path)}.{node.name}": node
        for path in FILES
        for node in tree(path).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_")
    }
    used = set()
    for path in FILES:
        own_folder = f"verify.{path.relative_to(PACKAGE).parts[0]}."
        attributes = {n.attr for n in ast.walk(tree(path)) if isinstance(n, ast.Attribute)}
        for name in imports(path):
            if not name.startswith(own_folder):  # It is a definition, or a module that has some.
                used |= {name, *(f"{name}.{attribute}" for attribute in attributes)}
    return {name: node for name, node in definitions.items() if name in used}


def interface(node):
    """Yield the annotations that a caller of a function or a class depends on."""
    if isinstance(node, ast.FunctionDef):
        yield from (part.annotation for part in ast.walk(node.args) if isinstance(part, ast.arg))
        yield node.returns
    elif isinstance(node, ast.AnnAssign):
        yield node.annotation
    elif isinstance(node, ast.ClassDef):
        for member in node.body:
            if not re.match("_[^_]", getattr(member, "name", "")):
                yield from interface(member)


@pytest.mark.parametrize("folder", sorted(FOLDERS))
def test_folders_import_only_what_they_may(folder):
    paths = list((PACKAGE / folder).rglob("*.py"))
    assert folders_used(paths) - {folder, "base"} <= ALLOWED[folder]


def test_only_the_fronts_import_the_list_of_kinds():
    for path in FILES:
        if path.relative_to(PACKAGE).parts[0] not in ("cli.py", "api.py", "commands", "plugin"):
            assert not [name for name in imports(path) if name.startswith("verify.kinds")], path


def test_a_folder_may_import_only_those_above_it_in_the_table():
    order = list(ALLOWED)
    assert [f for index, f in enumerate(order) if not ALLOWED[f] <= set(order[:index])] == []


def test_no_imports_form_a_cycle():
    paths = {module_name(path): path for path in FILES}
    del paths["verify"]  # It hands out the public names on demand.
    needs = {
        module: {n if n in paths else n.rpartition(".")[0] for n in imports(path)} - {module}
        for module, path in paths.items()
    }
    graphlib.TopologicalSorter(needs).prepare()


def test_only_the_worker_imports_mpi():
    for path in FILES:
        if "fem" not in path.relative_to(PACKAGE).parts:
            assert not {name.partition(".")[0] for name in imports(path)} & MPI, path


def test_the_fronts_load_no_mpi_through_other_modules():
    fronts = ["verify.api", "verify.cli", "verify.plugin.items"]
    fronts += map(module_name, (PACKAGE / "commands").glob("*.py"))
    code = f"import sys, {', '.join(fronts)}; print(sys.modules.keys() & {MPI})"
    assert spawn(sys.executable, "-c", code).text == "set()\n"


def test_the_judge_imports_no_solver_and_no_forms():
    paths = list((PACKAGE / "pdirichlet/fem/judge").glob("*.py"))
    assert paths
    for path in paths:
        assert not [n for n in imports(path) if re.match(r"ufl|.*\.fem\.(solver|problem)", n)]


def test_no_class_name_stands_for_two_things():
    nodes = (node for path in FILES for node in ast.walk(tree(path)))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_what_another_folder_imports_has_a_docstring():
    assert "verify.study.course.run_study" in shared_definitions()
    assert [
        name for name, node in shared_definitions().items() if not ast.get_docstring(node)
    ] == []


def test_no_untyped_dict_crosses_a_folder():
    untyped = re.compile(r"\b(dict|Mapping)(\[str, Any\]|\b(?!\[))")
    found = [
        name
        for name, node in shared_definitions().items()
        if any(untyped.search(ast.unparse(each)) for each in interface(node) if each)
    ]
    assert found == []


@pytest.mark.parametrize(
    ("keys", "settings"),
    [(EQUATIONS_KEYS, EquationsSettings), (P_DIRICHLET_KEYS, PDirichletSettings)],
)
def test_each_key_of_a_case_has_a_type(keys, settings):
    assert keys.keys() == settings.__annotations__.keys()


def test_each_file_and_name_on_the_page_exists():
    files = re.findall(r"`([\w/]+\.py)`", PAGE)
    assert [f for f in files if not (PACKAGE / f).exists() and not (ROOT / f).exists()] == []
    code = "".join(path.read_text() for path in FILES)
    names = re.findall(r"`(?:\w+\.)?([A-Z]\w+|\w+_\w+)`", PAGE)
    assert [name for name in names if not re.search(rf"\b{name}\b", code)] == []
