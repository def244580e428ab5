"""What several test files share."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

from verify.evidence.series import Levels
from verify.evidence.stored import level_from_json
from verify.kinds import load_cases
from verify.runtime.launcher import Launcher
from verify.runtime.versions import why_left_out

ROOT = Path(__file__).parent.parent
MESHES = ROOT / "tests/meshes"
VERIFY = [sys.executable, "-m", "verify"]
# The first line of a solver's file that imports from tests/solvers.py.
FINDING_SOLVERS = f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n"
SMOOTH = "exp(x / 2) * cos(1.5 * y) + x"
WAVY = "exp(x) * sin(2 * y)"
# No test takes nearly this long. It is there so that a hang ends.
TIME_LIMIT = 240


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


def write_case(name="case.toml", parameters="p = 3", tail="", **keys):
    """Write a small sound case into the working folder. A key set to None is left out."""
    keys = {"domain": "square", "solution": SMOOTH, "levels": 4} | keys
    lines = [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items() if v is not None]
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*lines, "[parameters]", parameters, tail, ""]), encoding="utf-8")
    return path


def write_equations(name="case", solver="natural", module="solvers", **keys):
    """Write a case with equations, for a function of a module here. A None is left out."""
    equations = {"f": "-laplace(u) + u", "g": "dot(grad(u), n)"}
    defaults = {"domain": "unit_square", "solution": WAVY}
    defaults |= {} if "equation" in keys else {"equations": equations}
    solver = solver if ":" in (solver or ":") else f"{ROOT}/tests/{module}.py:{solver}"
    lines = [
        f"{k} = {_toml(v)}"
        for k, v in (defaults | keys | {"solver": solver}).items()
        if v is not None
    ]
    path = Path(f"{name}.toml")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def _toml(value):
    """Spell a value as TOML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def level(**stored):
    """Make a level from the keys that results.json has for one."""
    return level_from_json({"cells": 1, "dofs": 1} | stored)


def run_here(*cases, ranks=1):
    """Run many small studies in one job, which spares each a process. Return them by name."""
    outcome = spawn_script("in_one_process.py", *cases or ".", ranks=ranks)
    assert outcome.status == 0, outcome.text
    return {study["name"]: study for study in studies()}


def alarms(study):
    """Return the detail of each check that did not pass, by its name."""
    return {c["name"]: c["detail"] for c in study["checks"] if c["verdict"] != "pass"}


def write_solver(body, name="mine.py"):
    """Write a solver whose `body` may call the built-in one as `sound`, and name it for a case."""
    head = "import os, signal, time\nfrom verify.pdirichlet.fem.solver import solve as sound\n\n"
    prologue = (
        "rank, cells = problem.mesh.comm.rank, problem.mesh.topology.index_map(2).size_global"
    )
    lines = [prologue, *body.split("\n")]
    Path(name).write_text(head + "def solve(problem):\n" + "".join(f"    {n}\n" for n in lines))
    return f"{name}:solve"


def studies(out="reports/latest"):
    """Return the studies of a run's results.json, which must hold no NaN or infinity."""

    def refuse(constant):
        raise AssertionError(f"results.json holds {constant}")

    text = Path(out, "results.json").read_text(encoding="utf-8")
    return json.loads(text, parse_constant=refuse)["studies"]


def page(out="reports/latest"):
    """Return the page of a run's only case."""
    (path,) = Path(out, "report-cases").iterdir()
    return path.read_text(encoding="utf-8")


def checks(study):
    """Return a study's checks by name."""
    return {check["name"]: check for check in study["checks"]}


def spawn(*command, ranks=1, env=None):
    """Run a program, under this environment's launcher if there are several ranks."""
    launcher = Launcher(ranks)
    done = subprocess.run(
        [*launcher.prefix(), *map(str, command)],
        env=launcher.environment() | (env or {}),
        capture_output=True,
        text=True,
        timeout=TIME_LIMIT,
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


def wait_until(condition):
    """Poll the condition and return its first true value, or fail after TIME_LIMIT."""
    deadline = time.monotonic() + TIME_LIMIT
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def processes_here():
    """Return the other processes that work in this test's folder."""
    found = psutil.process_iter(["cwd", "status"])
    here = [p for p in found if p.info["cwd"] == str(Path.cwd()) and p.pid != os.getpid()]
    return [p for p in here if p.info["status"] != psutil.STATUS_ZOMBIE]


def levels(**columns):
    """Make levels from columns of numbers, by default on meshes that halve h."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    sizes = [{"h": 0.5**k, "cells": 4**k, "dofs": 4**k} for k in range(len(rows))]
    return Levels([level(**size | row) for size, row in zip(sizes, rows, strict=True)])


def area(mesh):
    """Return the total area of a mesh of triangles in the plane."""
    corners = mesh.points[mesh.cells]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2


def run_order(verify, file, content, *options):
    """Write text or bytes to a file, and run verify order on it."""
    Path(file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return verify("order", file, *options)


def skip_if_left_out(case):
    """Return a mark that skips a test if the installed DOLFINx is too old for the case."""
    reason = why_left_out(load_cases([case])[0])
    return pytest.mark.skipif(bool(reason), reason=reason)


def spawn_script(name, *arguments, ranks=1, env=None):
    """Run a script of tests/ranks/, so that MPI starts outside pytest's process."""
    return spawn(sys.executable, ROOT / "tests/ranks" / name, *arguments, ranks=ranks, env=env)
