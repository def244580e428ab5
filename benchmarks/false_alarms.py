"""Run many sound studies, and count those that do not pass.

    ./run python benchmarks/false_alarms.py [COUNT [SEED]]

Two in three solve one steady equation. The others have coupled fields or waves, in SI units, and
most of those run in time. Every tenth study runs on 2 ranks. It exits with 1 if any study fails.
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
#: Steel, concrete and silicon: ρc, the conductivity, Young's modulus and the thermal expansion.
SOLIDS = [(3.6e6, 45, 2.1e11, 1.2e-5), (2e6, 1.7, 3e10, 1e-5), (1.6e6, 150, 1.5e11, 2.6e-6)]

Table = dict[str, Any]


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


def draw_system(chance: random.Random) -> str:
    """Return a case in SI units: thermal stress, steady or in time, or a wave."""
    dimension = chance.choice([1, 2])
    length = chance.choice([1e-6, 1e-3, 0.1, 1, 300])
    parameters: dict[str, Any] = {
        "L": length,
        "degree_u": chance.choice([1, 2]),
        "natural": int(chance.random() < 0.3),
        **{name: round(chance.uniform(1, 3), 2) for name in ("a", "w")},
    }
    keys: dict[str, Any] = {"domain": [[0, length], [0, length / 2]][:dimension]}
    place = "x / L" if dimension == 1 else "(x + 0.7 * y) / L"
    is_wave = chance.random() < 0.3
    draw_rest = _wave if is_wave else _thermal_stress
    solution, equations = draw_rest(chance, keys, parameters, place)
    tables = {"parameters": parameters, "solution": solution, "equations": equations}
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    for title, table in tables.items():
        lines += [f"[{title}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    return "\n".join(lines)


def _wave(chance: random.Random, keys: Table, parameters: Table, place: str) -> tuple[Table, Table]:
    """Add to the keys and the parameters, and return the solution and the equations."""
    density, modulus = chance.choice([(7850, 2.1e11), (1000, 2.2e9), (1.2, 1.4e5)])
    crossing = parameters["L"] * (density / modulus) ** 0.5
    parameters |= {"m": density, "k": modulus, "tau": crossing}
    parameters["radius"] = chance.choice([1, 1, 0.8, 0.5])
    parameters["waves"] = parameters.pop("a")
    keys |= {"end_time": chance.choice([0.5, 1]) * crossing, "time_order": 2}
    keys["solver"] = f"{HERE / 'sound_systems.py'}:wave"
    solution = {"u": f"1e-4 * L * exp({place} / 2) * cos(waves * {place} + w * t / tau)"}
    equations = {"v": "dt(u)", "a": "dt(dt(u))", "f": "m * a - k * laplace(u)"}
    return solution, equations | ({"g": "k * dot(grad(u), n)"} if parameters["natural"] else {})


def _thermal_stress(
    chance: random.Random, keys: Table, parameters: Table, place: str
) -> tuple[Table, Table]:
    """Add to the keys and the parameters, and return the solution and the equations."""
    m, k, modulus, expansion = chance.choice(SOLIDS)
    scheme = chance.choice([0, 0, 1, 2, 3])
    parameters |= {"m": m, "k": k, "mu": modulus / 2.6, "lambda": modulus * 0.3 / 0.52}
    parameters |= {"beta": 2.5 * modulus * expansion, "scheme": scheme}
    parameters["degree_T"] = chance.choice([1, 1, 2]) if scheme != 1 else 1
    parameters["natural"] *= scheme > 0
    keys["solver"] = f"{HERE / 'sound_systems.py'}:thermoelastic"
    stress = "2 * mu * sym(grad(u)) + lambda * div(u) * I - beta * T * I"
    equations = {"q": "-k * laplace(T)", "f": f"-div({stress})"}
    phase = "0.3"
    if scheme:
        parameters["tau"] = chance.choice([0.1, 1]) * parameters["L"] ** 2 * m / k
        parameters["degree_u"] = 1 if scheme == 1 else parameters["degree_u"]
        keys |= {"end_time": parameters["tau"], "time_order": min(scheme, 2)}
        equations["q"] = "m * dt(T) - k * laplace(T)"
        phase = "w * t / tau"
    else:
        keys["levels"] = 4
    if parameters["natural"]:
        equations["g"] = "k * dot(grad(T), n)"
    displacement = [f"1e-3 * L * sin(w * {place} + 1)", "1e-3 * L * exp(-a * x / L) * y / L"]
    solution = {
        "T": f"293 + 40 * sin(a * {place} + {phase})",
        "u": displacement[: len(keys["domain"])],
    }
    return solution, equations


def run(folder: Path, ranks: int) -> list[Result]:
    launcher = Launcher(ranks)
    command = [*launcher.prefix(), sys.executable, str(IN_ONE_PROCESS), "."]
    subprocess.run(command, cwd=folder, env=launcher.environment(), check=True, timeout=3600)
    return load(folder / "reports/latest/results.json")


def main(count: int = 360, seed: int = 0) -> int:
    for_one, for_several, results = random.Random(seed), random.Random(seed), []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(count):
            case = Path(scratch, "2" if number % 10 == 9 else "1", f"{number:03}.toml")
            case.parent.mkdir(exist_ok=True)
            case.write_text(draw_system(for_several) if number % 3 == 2 else draw(for_one))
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
