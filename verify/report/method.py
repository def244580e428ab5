"""A paragraph that says how a case was verified, and with which versions."""

from collections.abc import Iterable, Mapping

from verify.report.overview import CaseResults
from verify.report.provenance import NO_COMMIT
from verify.report.text import counted
from verify.results.result import Result


def method(case: CaseResults, about: Mapping[str, str]) -> str:
    """Return the paragraph as plain text. It is empty before the first mesh is solved."""
    solved = [result for result in case.results if result.levels]
    if not solved:
        return ""
    sentences = []
    for result in solved:
        stated = result.problem.method.split(". ")
        sentences += [sentence.rstrip(".") for sentence in stated if sentence]
    for refine in dict.fromkeys(result.refine for result in solved):
        sentences.append(_meshes([result for result in solved if result.refine == refine]))
    sentences += [_orders(result) for result in solved if result.problem.orders]
    if any(result.extrapolations for result in solved):
        sentences.append(
            "Numbers with no exact value were extrapolated, and their uncertainty estimated by "
            "the grid convergence index"
        )
    if any(result.validation for result in solved):
        sentences.append("They were compared with the reference values as in ASME V&V 20")
    sentences += [_stack(result) for result in solved if result.environment]
    sentences.append(
        f"The checks were made by verify {about['verify']} with SymPy {about['SymPy']}"
    )
    if about["commit"] != NO_COMMIT:
        sentences[-1] += f", on the code at commit {about['commit']}"
    return " ".join(f"{sentence}." for sentence in dict.fromkeys(sentences))


def _span(counts: Iterable[int]) -> str:
    least, *others = sorted(set(counts))
    return f"{least:,} to {others[-1]:,}" if others else f"{least:,}"


def _meshes(results: list[Result]) -> str:
    levels = [level for result in results for level in result.levels]
    cells = _span(level.cells for level in levels)
    if len({level.cells for level in levels}) == 1:
        text = f"The problem was solved on one mesh of {cells} cells"
    else:
        count = _span(len(result.levels) for result in results)
        text = f"The problem was solved on {count} {results[0].refine}ly refined meshes"
        text += f" of {cells} cells"
    if steps := [level.time_steps for level in levels if level.time_steps]:
        text += f", with {_span(steps)} time steps"
    return text


def _orders(result: Result) -> str:
    if result.is_adaptive:
        return (
            "On adaptive meshes, orders were fitted by least squares against N^(−1/d), for N "
            "unknowns in d dimensions"
        )
    width = "the time step" if result.problem.width == "dt" else "the mean cell width"
    return f"Orders of convergence are the slopes of the errors against {width}, on log scales"


def _stack(result: Result) -> str:
    versions = dict(result.environment)
    ranks = counted(int(versions.pop("ranks", 1)), "MPI rank", "MPI ranks")
    if machine := versions.pop("machine", ""):
        ranks += f" ({machine})"
    names = [str(v) if name == "MPI" else f"{name} {v}" for name, v in versions.items()]
    return f"The runs used {', '.join(names)} on {ranks}"
