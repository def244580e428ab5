"""Measure the figures of docs/performance.md.

    ./run python benchmarks/run.py [PART…] [--levels N] [--peer PYTHON]

Times on a shared machine are noisy, so each part prints ratios from within one run.
"""

import argparse
import compileall
import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil
from tabulate import tabulate

from verify.runtime.launcher import Launcher

HERE = Path(__file__).resolve().parent
EXPONENTS = [str(1.25 + k / 4) for k in range(12)]
THREE = ["1.5", "2.75", "4.0"]
CORES = sorted(os.sched_getaffinity(0))


@dataclass
class Measurement:
    seconds: float
    #: The peak of memory of all processes, where a page that they share counts once (PSS).
    megabytes: float
    #: The peak of the sum of their resident sizes, where it counts for each of them (RSS).
    resident: float
    output: str


def measure(command: list[Any], cores: list[int]) -> Measurement:
    with tempfile.TemporaryFile("w+") as output:
        start, peak, resident = time.perf_counter(), 0, 0
        process = psutil.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                now = sum(member.memory_info().rss for member in family)
                if now > resident:  # Reading the PSS stalls a process, so only at a new peak.
                    resident = now
                    peak = max(peak, sum(member.memory_full_info().pss for member in family))
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        output.seek(0)
        return Measurement(seconds, peak / 1e6, resident / 1e6, output.read())


def check(case: Any, *settings: str, ranks: int = 1) -> tuple[Measurement, list[dict[str, Any]]]:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "verify", "check", case, "--out", out, "--ranks", ranks]
        run = measure(command + [f"--set={setting}" for setting in settings], CORES[-ranks:])
        return run, json.loads(Path(out, "results.json").read_text())["studies"]


def published(options: argparse.Namespace) -> None:
    """The whole command against the baseline, on the same core, both with compiled code at hand."""
    baseline, core = [sys.executable, HERE / "baseline.py"], CORES[-1:]
    measure([*baseline, 1, 3], CORES)
    check("published", f"levels={min(options.levels, 8)}")
    # The baseline shares nothing between exponents, so its runs add up.
    theirs = {p: measure([*baseline, options.levels, p], core) for p in EXPONENTS}
    rows = []
    for chosen in (EXPONENTS, THREE):
        ours, studies = check("published", f"levels={options.levels}", f"p={','.join(chosen)}")
        seconds = sum(theirs[p].seconds for p in chosen)
        most = max((theirs[p] for p in chosen), key=lambda run: run.megabytes)
        gap = _gap(studies, "".join(theirs[p].output for p in chosen))
        rows.append([len(chosen), seconds, ours.seconds, seconds / ours.seconds])
        rows[-1] += [f"{run.megabytes:.0f} ({run.resident:.0f})" for run in (most, ours)]
        rows[-1] += [f"{gap:.0e}", *{s["verdict"] for s in studies}]
    header = ["exponents", "baseline s", "verify s", "ratio"]
    header += ["baseline MB (RSS)", "verify MB (RSS)", "gap", ""]
    print(tabulate(rows, header, floatfmt=".1f", disable_numparse=[6]))


def peer(options: argparse.Namespace) -> None:
    """Three exponents against NGSolve, on the same core."""
    theirs = measure([options.peer, HERE / "peer.py", options.levels, *THREE], CORES[-1:])
    if not theirs.output:
        print(f"{options.peer} has no NGSolve. Name a Python that has with --peer.")
        return
    check("published", f"levels={min(options.levels, 8)}", f"p={','.join(THREE)}")
    ours, studies = check("published", f"levels={options.levels}", f"p={','.join(THREE)}")
    rows = [["NGSolve", theirs.seconds, theirs.megabytes], ["verify", ours.seconds, ours.megabytes]]
    rows.append(["ratio", theirs.seconds / ours.seconds, theirs.megabytes / ours.megabytes])
    print(tabulate(rows, ["", "seconds", "peak MB"], floatfmt=".2f"))
    print(*(line for line in theirs.output.splitlines() if f"={options.levels} " in line), sep="\n")
    print(f"The errors agree to {_gap(studies, theirs.output):.0e}.")


def _gap(studies: list[dict[str, Any]], printed: str) -> float:
    errors = [level[e] for s in studies for level in s["levels"] for e in ("e_F", "e_Fstar")]
    expected = map(float, re.findall(r"e_F(?:star)?=(\S+)", printed))
    return max(abs(a / b - 1) for a, b in zip(errors, expected, strict=True))


def scaling(options: argparse.Namespace) -> None:
    """Time and work, level by level."""
    levels = options.levels
    runs = [("square", f"p={p}", f"levels={levels + 1}") for p in (1.5, 3)]
    for arguments in [*runs, ("cube", "p=3", f"levels={levels - 3}")]:
        run, (study,) = check(*arguments)
        rows = [
            [
                *(fine[name] for name in ("dofs", "seconds")),
                *(fine[name] / coarse[name] for name in ("dofs", "seconds")),
                *(fine[name] for name in ("newton_steps", "linear_iterations")),
            ]
            for coarse, fine in pairwise(study["levels"][-5:])
        ]
        print(f"\n{study['name']}: {study['verdict']}, peak {run.megabytes:.0f} MB")
        header = ["dofs", "seconds", "dofs ×", "seconds ×", "Newton", "CG"]
        print(tabulate(rows, header, floatfmt=".2f"))


def ranks(options: argparse.Namespace) -> None:
    """One study, alone and as a whole command. The best of four alternating runs."""
    levels = options.levels
    rounds = [
        [check("square", "p=3", f"levels={levels}", ranks=n) for n in (1, 2)] for _ in range(4)
    ]
    runs = {
        count: min(tries, key=lambda found: found[0].seconds)
        for count, tries in enumerate(zip(*rounds, strict=True), start=1)
    }
    serial, (reference,) = runs[1]
    rows = []
    for count, (run, (study,)) in runs.items():
        pairs = zip(study["levels"], reference["levels"], strict=True)
        gap = max(abs(a[e] / b[e] - 1) for a, b in pairs for e in ("e_F", "e_Fstar", "eta2"))
        work = [study["levels"][-1][name] for name in ("newton_steps", "linear_iterations")]
        speed_ups = _seconds(reference) / _seconds(study), serial.seconds / run.seconds
        rows.append([count, _seconds(study), run.seconds, *speed_ups, gap, *work])
    header = ["ranks", "study s", "command s", "study ×", "command ×", "gap", "Newton", "CG"]
    print(tabulate(rows, header, floatfmt=".3g"))


def judge(options: argparse.Namespace) -> None:
    """The judge's work on each rank. With more ranks than cores, its time includes waiting."""
    rows = []
    for launcher in map(Launcher, (2, 4, 8)):
        command = [*launcher.prefix(), sys.executable, str(HERE / "judge_by_rank.py")]
        printed = subprocess.check_output(command, env=launcher.environment(), timeout=600)
        rows.append({"ranks": launcher.ranks} | json.loads(printed.splitlines()[-1]))
    print(tabulate(rows, "keys", floatfmt=".5g"))


def _seconds(study: dict[str, Any]) -> float:
    return sum(level["seconds"] for level in study["levels"])


def exponents(options: argparse.Namespace) -> None:
    """The most Newton steps on a refined mesh, and whether the identities hold."""
    levels = options.levels
    values = "p=1.01,1.02,1.05,1.1,10,30,50,100", "delta=0,1e-6,1e-4"
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.toml")
        source.write_text('domain = "lshape"\nsource = "3"\n')
        for case, count in ("square", levels - 2), (source, levels - 4):
            table: dict[float, list[str]] = {}
            for study in check(case, *values, f"levels={count}")[1]:
                verdicts = {c["verdict"] for c in study["checks"] if "identity" in c["name"]}
                steps = max((level["newton_steps"] for level in study["levels"][1:]), default=0)
                entry = "error" if study["verdict"] == "error" else f"{steps} {'/'.join(verdicts)}"
                table.setdefault(study["parameters"]["p"], []).append(entry)
            rows = [[p, *entries] for p, entries in table.items()]
            print(tabulate(rows, [f"{Path(case).stem}: p", "δ = 0", "1e-6", "1e-4"]))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (published, peer, scaling, ranks, judge, exponents)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)} (default: all)")
    parser.add_argument("--levels", type=int, default=9, help="of the published study (default: 9)")
    parser.add_argument("--peer", default=sys.executable, help="a Python that has NGSolve")
    arguments = parser.parse_args()
    # An installed package has its bytecode, even where Python is told to write none.
    compileall.compile_dir(HERE.parent / "verify", quiet=1)
    for name in arguments.parts or parts:
        print(f"\n== {name}: {parts[name].__doc__}", flush=True)
        parts[name](arguments)
