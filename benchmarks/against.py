"""Time this checkout beside another one, on the work of the other benchmarks.

    ./run python benchmarks/against.py OTHER/.environment/default/bin/python [PART…] [--repeats N]

The two take turns, after a run each that fills the caches. The best time of each counts, since
noise only ever adds.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tabulate import tabulate
from typed import NEO_HOOKEAN, SOLUTION, SOLVERS, poisson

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
    "hyperelasticity": ("load", NEO_HOOKEAN),
}
#: By name, the arguments of `verify check`.
PARTS = {name: [f"{name}.toml"] for name in CASES} | {
    "time": [str(EXAMPLES / "heat.toml")],
    "main": [],
    "published": ["published", "--set=levels=9", "--set=p=1.5,2.75,4", "--jobs=1"],
    "ranks": ["published", "--set=levels=9", "--set=p=2.75", "--ranks=2"],
}


def seconds(python: str, arguments: list[str]) -> float:
    start = time.perf_counter()
    command = [python, "-m", "verify", "check", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, timeout=1800)
    if run.returncode > 1:  # Some cases are meant to fail, but all must run to their end.
        raise SystemExit(run.stdout + run.stderr)
    return time.perf_counter() - start


def compare(other: str, arguments: list[str], repeats: int) -> list[float]:
    """Return the best time of the other checkout, that of this one, and their ratio."""
    rounds = [[seconds(p, arguments) for p in (other, sys.executable)] for _ in range(1 + repeats)]
    theirs, ours = map(min, zip(*rounds[1:], strict=True))
    return [theirs, ours, ours / theirs]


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
    print(tabulate(rows, ["part", "other, in s", "this, in s", "ratio"], floatfmt=".3f"))


if __name__ == "__main__":
    main()
