"""The pytest plugin's hooks. They load in every project, so imports wait for the first case."""

import os
import re
import shutil
from pathlib import Path
from typing import Any

import pytest

from verify.plugin.sharing import SCRATCH, scratch

_SUMMARY = pytest.StashKey[list[str]]()


def _at_line_start(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(rf"^\W*(?:{pattern})", re.MULTILINE) for pattern in patterns]


# The keys that mark a p-Dirichlet case, and one with equations or numbers.
_P_DIRICHLET_MARKS = _at_line_start(
    r"(solution|source)\s*=",
    r"(domain|mesh)\s*=",
    r"p\s*=",
    r"parameters\W|solution\s*=",
)
_EQUATIONS_MARKS = _at_line_start(
    r"solution\s*[=\]]|(expect|validation)\s*[].=]|divisions\s*=",
    r"(domain|mesh)\s*=",
    r"equations?\s*[=\]]",
    r"solver\s*=.*:|command\s*=.*\{output\}",
)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("verify", "verification of finite element solvers")
    group.addoption(
        "--verify-ranks", type=int, default=1, metavar="N", help="MPI ranks for each study"
    )
    group.addoption(
        "--verify-launcher", default="", metavar="COMMAND", help="such as 'srun -n {ranks}'"
    )
    group.addoption(
        "--verify-set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key or a parameter",
    )
    group.addoption(
        "--verify-out", metavar="DIR", help="the report's folder (default: reports/latest)"
    )
    parser.addini("verify_cases", "folders in which every TOML file is a case", type="paths")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix != ".toml" or file_path.name == "pyproject.toml":
        return None
    declared = any(file_path.is_relative_to(f) for f in parent.config.getini("verify_cases"))
    if not declared and not _looks_like_a_case(file_path):
        return None
    from verify.plugin.items import CaseFile

    return CaseFile.from_parent(parent, path=file_path)


@pytest.hookimpl(optionalhook=True, tryfirst=True)
def pytest_xdist_auto_num_workers(config: pytest.Config) -> int | None:
    """Leave each xdist worker as many cores as its study has ranks."""
    ranks = config.getoption("verify_ranks")
    if "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ:
        return None
    if ranks <= 1 and not config.getini("verify_cases"):
        return None
    from verify.base.machine import cores

    return max(1, cores() // max(ranks, 1))


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """Tell an xdist worker where this run shares its results."""
    node.workerinput["verify_scratch"] = str(scratch(node.config))


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    for line in config.stash.get(_SUMMARY, []):
        terminalreporter.write_line(line)


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session: pytest.Session) -> None:
    """Write one report for all processes. Only the controlling one does so."""
    config = session.config
    is_xdist_worker = hasattr(config, "workerinput")
    if SCRATCH in config.stash and not is_xdist_worker and scratch(config).exists():
        from verify.plugin.items import write_merged_report

        try:
            config.stash[_SUMMARY] = write_merged_report(config, session.exitstatus == 0)
        finally:
            shutil.rmtree(scratch(config))


def _looks_like_a_case(path: Path) -> bool:
    """Look for three of four marks, so that a case with a misspelt key is found and refused."""
    try:
        beginning = path.read_bytes()[:100_000]
    except OSError:
        return False
    # Without its NULs, a file in UTF-16 shows its keys too.
    text = beginning.replace(b"\0", b"").decode("ascii", "ignore")
    for marks in (_P_DIRICHLET_MARKS, _EQUATIONS_MARKS):
        found = [mark for mark in marks if mark.search(text)]
        if len(found) >= 3:
            return True
    return False
