"""Time this checkout beside another one, on the work of the other benchmarks.

    ./run python benchmarks/against.py OTHER/.environment/default/bin/python [PART…] [--repeats N]

The two take turns, after a run each that fills the caches. Noise comes in long waves, so
each ratio is taken within one round, and their median is printed.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from subprocess import DEVNULL, PIPE

import numpy as np
from tabulate import tabulate
from typed import SOLUTION, SOLVERS, poisson

# Some cases are meant not to pass, but none may end in an error.
VERDICT = re.compile(r"(PASS|FAIL|INCONCLUSIVE)\. ")
EXAMPLES = Path(__file__).absolute().parent.parent / "examples"
MILLION = poisson([16 * 2**level for level in range(7)])
SMALL = (
    f'domain = "square"\nsolution = "{SOLUTION}"\nlevels = 4\nparameters = {{p = 3, delta = 0.1}}'
)
#: By name, the solver in by_hand.py and the rest of the case.
CASES = {
    "poisson": ("direct", poisson([4, 8, 16, 32])),
    "p-dirichlet": ("newton", SMALL),
    "diagnosis": ("direct", poisson([4, 8, 16, 32, 64]).replace("-laplace", "-1.01 * laplace")),
    "million": ("multigrid", MILLION),
    "million-direct": ("direct", MILLION),
}
#: By name, the arguments of `verify check`.
PARTS = {name: [f"{name}.toml"] for name in CASES} | {
    "time": [str(EXAMPLES / "heat.toml")],
    "main": [],
    "published": ["published", "--set=levels=9", "--set=p=1.5,2.75,4", "--jobs=1"],
    "ranks": ["published", "--set=levels=9", "--set=p=2.75", "--ranks=2"],
}


def seconds(python: str, arguments: list[str]) -> list[float]:
    """Return the time until the verdict is printed, and that of the whole command."""
    start = time.perf_counter()
    command = [python, "-m", "verify", "check", *arguments]
    with subprocess.Popen(command, stdout=PIPE, stderr=DEVNULL, text=True) as run:
        lines = run.stdout or ()
        found = [time.perf_counter() - start for line in lines if VERDICT.match(line)]
    if not found:
        raise SystemExit(f"{' '.join(command)} did not run to its end")
    return [found[0], time.perf_counter() - start]


def compare(other: str, arguments: list[str], repeats: int) -> list[float]:
    """Return this checkout's time to the verdict, and the ratios of both times to the other's."""
    rounds = [[seconds(p, arguments) for p in (other, sys.executable)] for _ in range(1 + repeats)]
    theirs, ours = np.swapaxes(rounds[1:], 0, 1)
    return [np.median(ours[:, 0]), *np.median(ours / theirs, axis=0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the Python that has the other checkout")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"unknown part {min(unknown)}")
    other = str(options.other.absolute())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (solver, case) in CASES.items():
            Path(f"{name}.toml").write_text(f'solver = "{SOLVERS}:{solver}"\n{case}')
        # An installed package has its bytecode, even where Python is told to write none.
        code = "import compileall, verify; compileall.compile_dir(verify.__path__[0], quiet=1)"
        for python in (other, sys.executable):
            subprocess.run([python, "-c", code], check=True)
        rows = []
        for name in options.parts or PARTS:
            rows.append([name, *compare(other, PARTS[name], options.repeats)])
            print(*rows[-1], file=sys.stderr, flush=True)
    print(
        tabulate(
            rows, ["part", "verdict after, in s", "ratio", "ratio of the whole"], floatfmt=".3f"
        )
    )


if __name__ == "__main__":
    main()
