"""Run many sound studies, and count those that do not pass.

    ./run python benchmarks/false_alarms.py [COUNT [SEED]]

Every tenth study runs on 2 ranks. It exits with 1 if any study fails.
"""

import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from verify.checks.verdicts import ERROR, FAIL, PASS
from verify.results.result import Result
from verify.results.stored import load
from verify.runtime.launcher import Launcher

HERE = Path(__file__).resolve().parent
IN_ONE_PROCESS = HERE.parent / "tests/ranks/in_one_process.py"
SOLUTIONS = [
    "exp(a * x / 3) * cos(w * Y + s) + sin(a * x + Y) / 2 + x",
    "sin(w * x + s) * sin(a * Y + 1) + 2",
    "exp(-a * ((x - s)^2 + (Y - 0.4)^2)) + x^3 * Y * w",
    "atan(w * (x + Y - s)) + 1 / (a + x)",
]
SECOND_COORDINATE = {1: "x", 2: "y", 3: "(y + z / 2)"}


def draw(chance: random.Random) -> str:
    """Return a case for a random sound solver."""
    dimension = chance.choice([1, 2, 2, 2, 2, 2, 2, 3])
    family = chance.choice([0, 0, 0, 0, 1, 2]) if dimension == 2 else 0
    degree = 1 if family == 1 or dimension == 3 else chance.choice([1, 1, 2, 3])
    stabilise = chance.choice([0, 0, 0, 1, 2]) if family == 0 and dimension == 2 else 0
    parameters = {
        "family": family,
        "degree": 1 if stabilise == 2 else min(degree, 2 if family == 2 else 3),
        "stabilise": stabilise,
        "natural": int(family == 2 or chance.random() < 0.4),
        "interpolate": int(chance.random() < 0.3),
        "crude": int(chance.random() < 0.3),
        "jiggle": 0,
        # Of an iterative solver. PETSc's default is 5, which is of no use above degree 1.
        "digits": chance.choice([0, 0, 8, 10] if degree > 1 else [0, 5, 5, 6, 8])
        if family < 2
        else 0,
        **{name: round(chance.uniform(1, 4), 2) for name in "awc"},
        "s": round(chance.random(), 2),
    }
    keys: dict[str, Any] = {
        "domain": ["unit_interval", "unit_square", "unit_cube"][dimension - 1],
        "solution": chance.choice(SOLUTIONS).replace("Y", SECOND_COORDINATE[dimension]),
        "solver": f"{HERE / 'sound_solver.py'}:solve",
    }
    expect = ["L2_u = { order = 1, or_faster = true }"] if stabilise == 2 else []
    meshes = chance.choice(
        ["box", "box", "bricks", "jiggled", "jiggled", "uneven", "file", "corner"]
    )
    if meshes == "bricks" and dimension > 1 and family != 1:
        keys["cell"] = ["quadrilateral", "hexahedron"][dimension - 2]
    elif meshes == "jiggled":
        parameters["jiggle"] = chance.randrange(1, 1000)
    elif meshes == "uneven" and dimension < 3:
        keys["divisions"] = chance.choice([[5, 9, 17, 33, 65], [8, 12, 18, 27, 40, 60]])
    elif meshes == "file" and dimension == 2:
        del keys["domain"]
        keys["mesh"] = str(HERE.parent / "tests/meshes/two_groups.msh")
    elif meshes == "corner" and dimension == 2 and family == 0:
        power = chance.choice([0.55, 0.667, 1.3])
        keys |= {"domain": "lshape", "solution": f"r^{power} * sin({power} * theta) + s * x"}
        parameters |= {"interpolate": 0, "natural": 0, "stabilise": 0}
        expect = [f"L2_u = {{ order = {min(power, 1)}, or_faster = true }}"]
    return "\n".join(
        [
            *(f"{key} = {json.dumps(value)}" for key, value in keys.items()),
            "[parameters]",
            *(f"{name} = {value}" for name, value in parameters.items()),
            "[equations]",
            f'k = "{1 if keys.get("domain") == "lshape" else "1 + s * x"}"',
            f"b = {[1, 0.5, -0.3][:dimension]}",
            'f = "-div(k * grad(u)) + dot(b, grad(u)) + c * u"',
            'g = "k * dot(grad(u), n)"',
            "[expect]",
            *expect,
        ]
    )


def run(folder: Path, ranks: int) -> list[Result]:
    launcher = Launcher(ranks)
    command = [*launcher.prefix(), sys.executable, str(IN_ONE_PROCESS), "."]
    subprocess.run(command, cwd=folder, env=launcher.environment(), check=True, timeout=3600)
    return load(folder / "reports/latest/results.json")


def main(count: int = 240, seed: int = 0) -> int:
    chance, results = random.Random(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(count):
            case = Path(scratch, "2" if number % 10 == 9 else "1", f"{number:03}.toml")
            case.parent.mkdir(exist_ok=True)
            case.write_text(draw(chance))
        for folder in sorted(Path(scratch).iterdir()):
            results += run(folder, int(folder.name))
    for result in results:
        for check in result.checks:
            if check.verdict != PASS:
                print(f"{result.name}: {check.verdict}: {check.name}. {check.detail}")
    verdicts = Counter(result.verdict for result in results)
    print(", ".join(f"{number} {verdict}" for verdict, number in verdicts.items()))
    return int(bool(verdicts[FAIL] + verdicts[ERROR]))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
