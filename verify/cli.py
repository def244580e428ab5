"""The `verify` command: its arguments, and its exit status."""

import argparse
import gc
import importlib
import io
import math
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from verify import __version__
from verify.base import collector
from verify.base.errors import guarded
from verify.runtime.launcher import THREADS

EPILOG = """examples:
  verify check square
  verify new mine && verify check mine.toml

exit status:
  0 all passed   1 a check failed or was inconclusive   2 bad input   3 a study could not run"""

_LAYOUT: dict[str, Any] = {
    "formatter_class": argparse.RawDescriptionHelpFormatter,
    "allow_abbrev": False,
}
#: A subcommand's `add_argument`.
_Add = Callable[..., Any]


def main(argv: Sequence[str] | None = None, owns_process: bool = False) -> int:
    """Run a subcommand, and return its exit status. `guarded` gives each exception a status too.

    Args:
        argv: The words after `verify`. By default they are those of this process.
        owns_process: Whether nothing but the command runs in this process.

    Raises:
        SystemExit: From argparse, after bad arguments, --help or --version.
    """
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args(_joined(words))
    arguments.owns_process = owns_process
    for name in THREADS:  # Before NumPy is imported.
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        module = f"verify.commands.{arguments.command}"
        return guarded(lambda: importlib.import_module(module).main(arguments))
    finally:
        signal.signal(signal.SIGTERM, previous)


def _joined(words: Sequence[str]) -> list[str]:
    """Join --equation to its value, whose leading minus argparse would take for an option."""
    found = list(words)
    if "--equation" in found[:-1]:
        at = found.index("--equation")
        found[at : at + 2] = [f"--equation={found[at + 1]}"]
    return found


def script() -> int:
    """Run `main` as the installed command, whose short life needs little garbage collection."""
    collector.run_seldom()
    status = main(owns_process=True)
    gc.freeze()
    return status


def _terminate(number: int, frame: Any) -> None:
    raise KeyboardInterrupt(number)


def _positive(kind: type) -> Callable[[str], Any]:
    """Return an argparse type for finite numbers above 0. Its name shows in argparse's error."""

    def positive_number(text: str) -> Any:
        if not 0 < kind(text) < math.inf:
            raise ValueError
        return kind(text)

    return positive_number


def _orders(text: str) -> list[float]:
    return [_positive(float)(part) for part in text.split(",")]


def _ratio(text: str) -> float:
    if not 1 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("must be above 1")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "verify",
        description="Find out whether a finite element solver is right, and where it is wrong.",
        epilog=EPILOG,
        **_LAYOUT,
    )
    parser.add_argument("--version", action="version", version=f"verify {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _declare_check(commands)
    _declare_compare(commands)
    _declare_order(commands)
    _declare_export(commands)
    _declare_faults(commands)
    _declare_new(commands)
    _declare_doctor(commands)
    return parser


def _command(commands: Any, name: str, summary: str, *examples: str) -> _Add:
    """Add a subcommand, and return the function that gives it an argument."""
    epilog = "examples:\n" + "".join(f"  verify {name} {example}\n" for example in examples)
    own = commands.add_parser(name, help=summary, description=summary, epilog=epilog, **_LAYOUT)
    return own.add_argument


def _add_set(add: _Add) -> None:
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key or a parameter",
    )


def _add_launcher(add: _Add) -> None:
    add(
        "--launcher",
        default="",
        metavar="COMMAND",
        help="how to start ranks (default: 'mpiexec -n {ranks}')",
    )


def _declare_check(commands: Any) -> None:
    add = _command(
        commands,
        "check",
        "run cases, and write report.md and results.json",
        "square --set levels=8 --set p=1.5,3",
        "mine.toml --accept",
        "cases/ --ranks 64 --launcher 'srun -n {ranks}' --resume",
    )
    add(
        "cases",
        nargs="*",
        metavar="CASE",
        help="files, folders or bundled names (default: all bundled)",
    )
    _add_set(add)
    add("--ranks", type=_positive(int), metavar="N", help="MPI ranks for each study (default: 1)")
    add(
        "--jobs",
        type=_positive(int),
        metavar="N",
        help="studies at a time (default: fill the cores)",
    )
    _add_launcher(add)
    add(
        "--out",
        type=Path,
        default=Path("reports/latest"),
        metavar="DIR",
        help="default: %(default)s",
    )
    add("--accept", action="store_true", help="store a passing result as the case's baseline")
    add("--resume", action="store_true", help="keep the studies that the last run in DIR finished")


def _declare_compare(commands: Any) -> None:
    add = _command(
        commands,
        "compare",
        "say what changed between two runs, in Markdown",
        "main/results.json reports/latest",
    )
    add("old", type=Path, metavar="OLD", help="a results.json, its folder, or a baseline")
    add("new", type=Path, metavar="NEW")


def _declare_order(commands: Any) -> None:
    add = _command(
        commands,
        "order",
        "judge a table of errors from any solver",
        "errors.csv --expect 2 --out reports/order",
        "drag.csv --values --dim 3",
    )
    add("file", type=Path, metavar="FILE", help="a table or a log, with mesh sizes and errors")
    add(
        "--expect",
        type=_orders,
        action="extend",
        metavar="ORDER",
        help="one order, or one for each column, as in 2,1 (default: any steady positive order)",
    )
    add("--tolerance", type=_positive(float), help="on the order (default: 0.1)")
    add(
        "--dim", "--dimension", type=_positive(int), metavar="D", help="to get h from cells or dofs"
    )
    add("--column", action="append", default=[], metavar="NAME", help="judge only this column")
    add("--width", metavar="NAME", help="take h from this column")
    add("--count", metavar="NAME", help="take h from this column of cells or unknowns, with --dim")
    add("--ratio", type=_ratio, metavar="R", help="h falls by this factor with each row")
    add("--by", action="append", default=[], metavar="NAME", help="this column tells studies apart")
    add(
        "--values",
        action="store_true",
        help="the columns are values: extrapolate, and give the GCI",
    )
    add("--json", action="store_true", help="print JSON")
    add("--out", type=Path, metavar="DIR", help="write order.md there, with its plot and tables")


def _declare_export(commands: Any) -> None:
    add = _command(
        commands, "export", "print a solution and its data as code", "square --set p=3 --to fortran"
    )
    add("case", metavar="CASE", help="a file or a bundled name")
    languages = ["c", "fortran", "python", "ufl", "latex", "moose", "dealii"]
    add("--to", required=True, type=str.lower, choices=languages)
    _add_set(add)


def _declare_faults(commands: Any) -> None:
    add = _command(
        commands,
        "faults",
        "show the smallest error in each term that a case would catch in its solver",
        "mine.toml --out reports/faults",
        "--explain",
    )
    add("case", nargs="?", metavar="CASE", help="default: 26 faults in a p-Dirichlet solver")
    _add_set(add)
    add("--ranks", type=_positive(int), default=1, metavar="N", help="MPI ranks (default: 1)")
    add("--out", type=Path, metavar="DIR", help="write faults.md and faults.json there")
    add("--explain", action="store_true", help="with no case, print each fault's diagnosis too")


def _declare_new(commands: Any) -> None:
    add = _command(
        commands,
        "new",
        "write a commented case to start from",
        "mine",
        'mine --equation "-div(k * grad(u)) + u^3"',
    )
    add("name", metavar="NAME", help="the file will be NAME.toml")
    add("--equation", metavar="FORMULA", help="choose a solution, and write a solver file too")
    add(
        "--dim",
        type=int,
        choices=[1, 2, 3],
        help="for --equation (default: 2, or 1 if only x varies)",
    )


def _declare_doctor(commands: Any) -> None:
    add = _command(
        commands,
        "doctor",
        "show what is installed, and try a solve",
        "--launcher 'srun -n {ranks}'",
    )
    _add_launcher(add)
