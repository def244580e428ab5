"""A user's solver finds its process as it would if it ran alone."""

import sys
from pathlib import Path

import pytest
from helpers import FINDING_SOLVERS, VERIFY, alarms, spawn, studies, write_equations

SOUND = FINDING_SOLVERS + "from solvers import natural\n"
HAS_A_COLLECTOR = """
import gc, weakref

class Knot:
    pass

def require_a_collector():
    knot = Knot()
    knot.self = knot
    watch = weakref.ref(knot)
    del knot
    litter = [[] for _ in range(20_000)]
    assert gc.isenabled() and watch() is None

require_a_collector()

def solve(problem):
    require_a_collector()
    return natural(problem)

def step(problem):
    for t in (0.5, 1):
        require_a_collector()
        yield t, lambda x: require_a_collector() or x[0]
"""
HAS_A_POOL = """
import multiprocessing

def square(number):
    return number**2

def solve(problem):
    from solvers import natural
    with multiprocessing.get_context("{method}").Pool(1) as pool:
        assert pool.map(square, [3]) == [9]
    return natural(problem)
"""


def case_for(code, file="mine.py", function="solve", **keys):
    Path(file).write_text(code)
    return write_equations(Path(file).stem, f"{file}:{function}", **{"divisions": [2]} | keys)


def ran_to_the_end(study):
    assert "run" not in alarms(study), alarms(study)["run"]
    return bool(study["levels"])


@pytest.mark.parametrize(
    ("launched", "ranks"), [(1, 1), (1, 2), (2, 2)], ids=["forked", "two ranks", "inside a job"]
)
def test_it_has_a_garbage_collector(launched, ranks):
    case = case_for(SOUND + HAS_A_COLLECTOR)
    spawn(*VERIFY, "check", case, "--ranks", ranks, ranks=launched)
    assert ran_to_the_end(*studies())


def test_its_steps_and_its_functions_of_points_have_a_garbage_collector(verify):
    keys = {"equation": "u", "solution": "x", "end_time": 1, "steps": 2, "divisions": [2, 4]}
    verify("check", case_for(SOUND + HAS_A_COLLECTOR, function="step", **keys))
    assert ran_to_the_end(*studies())


@pytest.mark.parametrize(("method", "ranks"), [("fork", 1), ("spawn", 1), ("spawn", 2)])
def test_it_can_send_its_functions_to_other_processes(method, ranks):
    case = case_for(FINDING_SOLVERS + HAS_A_POOL.format(method=method), time_limit=100)
    spawn(*VERIFY, "check", case, "--ranks", ranks)
    assert ran_to_the_end(*studies())


def test_it_has_the_name_of_its_file_unless_another_module_has_that(verify):
    names = {"mine": "mine", "my-heat": "my-heat", "results": "results"}
    names |= dict.fromkeys(["json", "wave", "heat.v2"], "solver_under_test")
    Path("results").mkdir()  # Python would take a folder for a package, but prefers a file.
    for stem, name in names.items():
        case_for(f"{SOUND}assert __name__ == {name!r}, __name__\nsolve = natural\n", f"{stem}.py")
    verify("check", ".")
    assert [ran_to_the_end(study) for study in studies()] == [True] * len(names)


@pytest.mark.parametrize("stem", ["mine", "wave"])
def test_what_it_caches_with_numba_serves_the_script_afterwards(verify, stem):
    pytest.importorskip("numba", reason="needs Numba, whose import would slow every other worker")
    code = (
        "import numba, numpy\n"
        "@numba.njit(cache=True)\n"
        "def ones(count):\n"
        "    return numpy.ones(count)\n"
        "assert ones(3).sum() == 3\n"
        "def solve(problem):\n"
        "    return lambda x: x[0]\n"
    )
    verify("check", case_for(code, f"{stem}.py"))
    assert ran_to_the_end(*studies())
    outcome = spawn(sys.executable, f"{stem}.py")
    assert outcome.status == 0, outcome.text


@pytest.mark.parametrize("file", ["outdoors.py", "function.py"])
@pytest.mark.parametrize("is_on_import", [False, True])
def test_its_traceback_starts_in_its_own_file(verify, file, is_on_import):
    code = "def divide():\n    return 1 / 0\n\ndef solve(problem):\n    divide()\n"
    verify("check", case_for(code + "divide()\n" * is_on_import, file))
    lines = alarms(*studies())["run"].splitlines()
    files = [Path(line.split('"')[1]).name for line in lines if line.startswith("  File")]
    assert (files, lines[-1]) == ([file, file], "ZeroDivisionError: division by zero")
