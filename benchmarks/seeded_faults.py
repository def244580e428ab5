"""Scale each term in the source of each gallery solver, and see what the gate makes of it.

    ./run python benchmarks/seeded_faults.py [FACTOR…]

It prints the table of docs/diagnosis.md.
"""

import sys
import tempfile
import time
from pathlib import Path

from in_process import run_cases
from tabulate import tabulate

from verify.checks.verdicts import PASS, Topic
from verify.results.result import Result

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SINGLE_VALUES = {"[1, 2, 3, 4]": "1", "[1, 0.1]": "1"}
BOUNDARY_VALUES = "u_D.interpolate(problem.data.u)"

#: For each solver: a piece of its source, the term of the case that this is, and the power of the
#: fault's factor that the term then has. None stands for a piece that no term of the case states.
TERMS: dict[str, list[tuple[str, str | None, int]]] = {
    "poisson": [
        ("dot(grad(u), grad(v))", "-laplace(u)", 1),
        ("f * v", "f", 1),
        (BOUNDARY_VALUES, "u", 1),
    ],
    "diffusion": [
        ("(1 + u**2) * dot(grad(u), grad(v))", "-div((1 + u^2) * grad(u))", 1),
        ("u**2", "u^2", 1),
        ("dot(b, grad(u)) * v", "dot(b, grad(u))", 1),
        ("2 * u**3 * v", "2 * u^3", 1),
        ("1.5 * u * v", "1.5 * u", 1),
        ("f * v", "f", 1),
        ("g * v", "g", 1),
        (BOUNDARY_VALUES, "u", 1),
    ],
    "helmholtz": [
        ("dot(grad(u), grad(v))", "-laplace(u)", 1),
        ("k**2 * u * v", "k^2 * u", 1),
        ("f * v", "f", 1),
        ("g * v", "g", 1),
        (BOUNDARY_VALUES, "u", 1),
    ],
    "stokes": [
        ("2 * nu * inner(sym(grad(u)), grad(v))", "2 * nu * sym(grad(u))", 1),
        ("p * div(v)", "p * I", 1),
        ("div(u) * q", "source", -1),
        ("dot(f, v)", "f", 1),
        ("dot(traction, v)", "traction", 1),
        ("s * q", "source", 1),
        (BOUNDARY_VALUES, "u", 1),
    ],
    "elasticity": [
        ("2 * mu * inner(sym(grad(u)), grad(v))", "2 * mu * sym(grad(u))", 1),
        ("lambda_ * div(u) * div(v)", "lambda * div(u) * I", 1),
        ("dot(f, v)", "f", 1),
        ("dot(traction, v)", "traction", 1),
        (BOUNDARY_VALUES, "u", 1),
    ],
    "darcy": [
        ("dot(sigma, tau) / k", "-k * grad(u)", -1),
        ("u * div(tau)", "-k * grad(u)", 1),
        ("div(sigma) * v", "div(sigma)", 1),
        ("3 * u * v", "3 * u", 1),
        ("f * v", "f", 1),
        ("u_D * dot(tau, n)", "u", 1),
    ],
    "dg": [
        ("dot(grad(u), grad(v))", "-laplace(u)", 1),
        ("5 * u * v", "5 * u", 1),
        ("f * v", "f", 1),
        ("u_D * (penalty * v - dot(grad(v), n))", "u", 1),
        ("dot(avg(grad(u)), jump(v, n))", None, 1),
        ("dot(jump(u, n), avg(grad(v)))", None, 1),
        ("avg(penalty) * jump(u) * jump(v)", None, 1),
    ],
}


def seed(folder: Path, name: str, piece: str, factor: float) -> Path:
    """Write the case and its solver, with one piece scaled."""
    source, case = ((EXAMPLES / f"{name}.{ending}").read_text() for ending in ("py", "toml"))
    head, body = source.split("def solve(problem):")
    assert body.count(piece) == 1, piece
    # As a Constant, each factor is served by the same compiled forms.
    scaled = f"(fem.Constant(domain, {factor}) * {piece})"
    if piece == BOUNDARY_VALUES:
        scaled = f"u_D.interpolate(lambda x: {factor} * problem.data.u(x))"
    folder.mkdir()
    (folder / f"{name}.py").write_text(f"{head}def solve(problem):{body.replace(piece, scaled)}")
    for several, one in SINGLE_VALUES.items():
        case = case.replace(several, one)
    (folder / f"{name}.toml").write_text(case)
    return folder / f"{name}.toml"


ORDERS = Topic.ORDER, Topic.ORDER_IN_TIME


def naming(result: Result, term: str | None, factor: float) -> str:
    found = result.diagnosis.cause if result.diagnosis else None
    if not found:
        return "not named"
    for cause in filter(None, [found, found.equivalent]):
        if cause.term == term and abs(cause.factor - factor) <= 0.3 * abs(factor - 1):
            return f"named, {cause.factor}"
    return f"WRONG: {found}"


def outcome(result: Result, term: str | None, factor: float) -> tuple[str, str]:
    """Return what the gate found, and whether an order test alone would have."""
    orders = [check.verdict for check in result.checks if check.topic in ORDERS]
    by_orders = "misses it" if set(orders) == {PASS} else "catches it"
    if result.verdict == PASS:
        return "ESCAPES", by_orders
    return f"{result.verdict}; {naming(result, term, factor)}", by_orders


def timed(case: Path) -> tuple[Result, float]:
    start = time.perf_counter()
    (result,) = run_cases([case])
    return result, time.perf_counter() - start


def main(factors: list[float]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, terms in TERMS.items():
            for piece, term, power in terms:
                row, seconds = [name, f"`{piece}`"], []
                # The first run compiles, and the second is the passing study to compare with.
                for run, factor in enumerate([1.0, 1.0, *factors]):
                    result, took = timed(
                        seed(Path(scratch, f"{len(rows)}-{run}"), name, piece, factor)
                    )
                    seconds.append(took)
                    if run > 1:
                        row += outcome(result, term, factor**power)
                rows.append([*row, f"{max(seconds[2:]) / seconds[1]:.1f}"])
                print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    header = [title for factor in factors for title in (f"× {factor}", "orders alone")]
    print(tabulate(rows, ["solver", "term", *header, "time against a pass"], "pipe"))


if __name__ == "__main__":
    main([float(word) for word in sys.argv[1:]] or [1.001, 1.0001])
