"""verify doctor: what is installed, and what is wrong with it."""

import importlib.metadata
import os
import shlex
import shutil
import sys
import sysconfig
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import verify
from verify.base import machine
from verify.base.errors import InputError, StudyError
from verify.case.loading import BUNDLED
from verify.checks.verdicts import ERROR, EXIT_STATUS, PASS, Check, worst
from verify.kinds import load_cases
from verify.runtime.conclusion import conclude
from verify.runtime.launcher import Launcher, require_dolfinx
from verify.runtime.worker import Worker

LIBRARIES = (
    "numpy",
    "sympy",
    "matplotlib",
    "meshio",
    "netCDF4",
    "tabulate",
    "pytest",
    "pytest-xdist",
)


def main(arguments: Namespace) -> int:
    """Print a line for each check as it is made, and return the exit status of the worst."""
    verdicts = []
    for check in examine(arguments.launcher):
        verdicts.append(check.verdict)
        mark = "ok" if check.verdict == PASS else "WRONG"
        print(f"{mark:6}{check.name:20}{check.detail}", flush=True)
    return EXIT_STATUS[worst(verdicts)]


def examine(launcher: str) -> Iterator[Check]:
    """Check the libraries and the compiler, then solve on one rank and, with `launcher`, on two."""
    python = f"Python {sys.version.split()[0]} at {sys.executable}"
    yield Check("verify", PASS, f"{verify.__version__}, on {python}")
    yield Check("machine", PASS, f"{machine.cores()} cores, {machine.memory() / 1e9:.1f} GB")
    for name in LIBRARIES:
        try:
            yield Check(name, PASS, importlib.metadata.version(name))
        except importlib.metadata.PackageNotFoundError:
            yield Check(name, ERROR, f"It is missing: pip install {name}")
    yield _find_the_compiler()
    try:
        require_dolfinx()
        yield _try_a_solve(Launcher())
        yield _try_a_solve(Launcher(2, launcher))
    except (InputError, StudyError) as error:
        yield Check("solving", ERROR, str(error))


def _find_the_compiler() -> Check:
    command = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    compiler = shlex.split(command)[0]
    if found := shutil.which(compiler, path=Launcher().environment()["PATH"]):
        return Check("C compiler", PASS, found)
    return Check("C compiler", ERROR, f"{compiler} is missing. DOLFINx needs it.")


def _try_a_solve(launcher: Launcher) -> Check:
    (study,) = load_cases([BUNDLED / "linear.toml"], ["p=3", "levels=2", "time_limit=120"])
    with tempfile.TemporaryDirectory() as out:
        worker = Worker(launcher, Path(out))
        try:
            result = conclude(study, worker.run(study), launcher)
        finally:
            worker.stop()
    facts = [f"{name} {result.environment.get(name)}" for name in ("DOLFINx", "PETSc", "MPI")]
    alarms = [check.detail for check in result.alarms]
    detail = alarms[0] if alarms else ", ".join(facts + launcher.prefix()[:1])
    ranks = "ranks" if launcher.ranks > 1 else "rank"
    return Check(f"solving on {launcher.ranks} {ranks}", result.verdict, detail)
