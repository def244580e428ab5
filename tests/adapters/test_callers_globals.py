"""A solver that is given as a function runs as the calling process has it, or that is said."""

import functools
import importlib
import sys
import threading
import types
from pathlib import Path

import pytest
from helpers import studies, write_equations

import verify

# The solver returns what it finds as numbers, so that one study shows many patches.
MINE = """
import dataclasses, functools, math, os, sys, threading
import settings
from settings import OPTIONS

FACTOR = 1.0
GONE = 1.0
HANDLE = None
RANK = int(os.environ.get("PMI_RANK") or os.environ.get("OMPI_COMM_WORLD_RANK") or 0)
SIZE = int(os.environ.get("PMI_SIZE") or os.environ.get("OMPI_COMM_WORLD_SIZE") or 1)
NAMES = {"a", "b", "c", "d"}
LOCK = threading.Lock()
_CACHE = {}

@dataclasses.dataclass
class Material:
    density: float = 1.0
    scale = 1.0

    def stiffness(self):
        return 1.0

STEEL = Material()

def source(scale=1.0):
    return scale * FACTOR

def law():
    return 1.0

@functools.lru_cache
def cached():
    return settings.DEEP

def solve(problem, log=sys.stdout):
    from late import LATE
    with LOCK:
        _CACHE[problem.mesh.comm.size] = problem.mesh, NAMES, HANDLE
    assert (RANK, SIZE) == (problem.mesh.comm.rank, problem.mesh.comm.size)
    found = dict(
        factor=FACTOR, source=source(), law=law(), other=settings.K, deep=cached(), late=LATE,
        option=OPTIONS["k"], density=STEEL.density, scale=STEEL.scale, method=STEEL.stiffness(),
        library=math.tau, gone=globals().get("GONE", 0.0), alias=OPTIONS is settings.OPTIONS,
    )
    return {"u": lambda x: x[0]} | {f"saw_{name}": float(value) for name, value in found.items()}
"""
UNCHANGED = dict.fromkeys(["factor", "source", "law", "other", "deep", "late", "option"], 1)
UNCHANGED |= dict.fromkeys(["density", "scale", "method", "gone", "alias"], 1)
UNCHANGED |= {"library": 6.283185307179586}
CASE = {"domain": "unit_interval", "equation": "u", "solution": "x", "divisions": [2]}
IN_THE_TEST = 7.0


def law_of_the_test():
    return IN_THE_TEST


@pytest.fixture
def mine(monkeypatch):
    Path("patched.py").write_text(MINE)
    Path("settings.py").write_text("K = DEEP = 1.0\nOPTIONS = {'k': 1.0}\n")
    Path("late.py").write_text("LATE = 1.0\n")
    monkeypatch.syspath_prepend(Path.cwd())
    importlib.import_module("late")
    yield importlib.import_module("patched")
    for name in ("patched", "settings", "late"):
        del sys.modules[name]


def run(solver, **options):
    (result,) = verify.check(solver=solver, diagnose=False, **CASE, **options)
    assert result.levels, result.checks[0].detail
    level = result.levels[0]
    return {name[4:]: level[name] for name in level if name.startswith("saw_")}, result


@pytest.mark.filterwarnings("ignore:verify")
@pytest.mark.parametrize("ranks", [1, 2])
def test_patches_reach_the_solver_and_each_rank_keeps_its_own_values(mine, monkeypatch, ranks):
    original = mine.source
    monkeypatch.setattr(mine, "FACTOR", 2.0)
    monkeypatch.setattr(mine, "source", functools.wraps(original)(lambda: 10 * original()))
    monkeypatch.setattr(mine, "law", law_of_the_test)
    monkeypatch.setattr("settings.K", 3.0)
    monkeypatch.setattr("settings.DEEP", 4.0)
    monkeypatch.setattr("late.LATE", 5.0)
    monkeypatch.setitem(mine.OPTIONS, "k", 6.0)
    monkeypatch.setattr(mine.STEEL, "density", 8.0)
    monkeypatch.setattr(mine.Material, "scale", 9.0)
    monkeypatch.setattr(mine.Material, "stiffness", lambda self: self.density + 3)
    monkeypatch.setattr("math.tau", 12.0)
    monkeypatch.delattr(mine, "GONE")
    saw, result = run(mine.solve, ranks=ranks, out="out")
    assert saw == {
        **{"factor": 2, "source": 20, "law": 7, "other": 3, "deep": 4, "late": 5, "option": 6},
        **{"density": 8, "scale": 9, "method": 11, "library": 12, "gone": 0, "alias": 1},
    }
    assert "patched.FACTOR" in str(result.notes)
    # No file has these values, so no later run may take the study over.
    assert "calling process" in studies("out")[0]["problem"]["solver_files"]["patched.FACTOR"]


@pytest.mark.filterwarnings("error")
def test_an_unchanged_module_runs_without_a_word(mine):
    saw, result = run(mine.solve)
    assert (saw, "calling process" in str(result.notes)) == (UNCHANGED, False)


def test_a_cache_that_cannot_be_sent_is_left_behind(mine):
    mine._CACHE[1] = threading.Lock()
    with pytest.warns(UserWarning, match="patched._CACHE.*taken for a cache"):
        assert run(mine.solve)[0] == UNCHANGED


def test_a_setting_that_cannot_be_sent_is_refused(mine, monkeypatch):
    monkeypatch.setattr(mine, "HANDLE", types.SimpleNamespace(steps=(k for k in range(3))))
    with pytest.raises(AssertionError, match=r"patched\.HANDLE has been changed"):
        verify.assert_passes(solver=mine.solve, **CASE)


def test_a_solver_that_a_case_file_names_runs_as_saved_and_says_so(mine, monkeypatch):
    monkeypatch.setattr(mine, "FACTOR", 2.0)
    with pytest.warns(UserWarning, match="not with the calling process's patched.FACTOR"):
        (result,) = verify.check(write_equations(solver="patched.py:solve", diagnose=False, **CASE))
    assert result.levels[0]["saw_factor"] == 1
