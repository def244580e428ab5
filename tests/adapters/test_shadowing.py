"""A file may have the name of a package."""

import importlib.machinery
import site
import sys
from pathlib import Path

from helpers import ROOT, spawn


def test_no_example_hides_an_installed_or_a_standard_module():
    names = {path.stem for path in (ROOT / "examples").rglob("*.py")}
    find = importlib.machinery.PathFinder.find_spec
    assert [name for name in names if find(name, site.getsitepackages())] == []
    assert not names & {"dolfinx_solver", *sys.stdlib_module_names}


def test_a_script_beside_a_file_with_the_wheels_name_imports_dolfinx():
    Path("dolfinx_solver.py").write_text("MINE = True\n")
    Path("script.py").write_text("import dolfinx, dolfinx_solver\nassert dolfinx_solver.MINE\n")
    startup = str(ROOT / "verify/adapters/startup")
    outcome = spawn(sys.executable, "script.py", env={"PYTHONPATH": startup})
    assert outcome.status == 0, outcome.text
