"""verify faults CASE"""

import json
import tempfile
from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path

from verify.base.errors import InputError, StudyError
from verify.base.files import write_atomically
from verify.case.loading import find_cases
from verify.case.study import Study
from verify.checks.verdicts import EXIT_STATUS, PASS
from verify.kinds import load_cases
from verify.report.terminal import explain
from verify.report.text import escape, table
from verify.results.findings import Sensitivity
from verify.results.result import Result
from verify.runtime.conclusion import conclude
from verify.runtime.launcher import Launcher
from verify.runtime.runner import prepare
from verify.runtime.versions import runnable
from verify.runtime.worker import Worker

# The factor on the time limit. A survey runs the study about seven times for each term.
LONGER = 100
HEADER = ["term", "smallest error caught", "by", "an order test alone"]


def survey_case(arguments: Namespace) -> int:
    """Print the smallest error in each term that each study would catch. Return the exit status.

    It stops at the first study that does not pass as it is.

    Raises:
        InputError: The case cannot be used, or refines adaptively.
        StudyError: The solver reads no data that could be changed.
    """
    studies = runnable(load_cases(find_cases([arguments.case]), arguments.set))
    launcher = Launcher(arguments.ranks)
    prepare(studies, launcher)
    if any(study.is_adaptive for study in studies):
        raise InputError("faults are seeded on uniform meshes. Add --set refine=uniform.")
    sections = []
    found = []
    for study in studies:
        result, survey = _run(study, launcher)
        if result.verdict != PASS:
            print(f"{explain(result)}\n\nFaults can be seeded only into a study that passes.")
            return EXIT_STATUS[result.verdict]
        if not survey:
            raise StudyError(f"{study.name}: its solver reads nothing that could be changed")
        sections.append(_section(result, survey))
        print(sections[-1], flush=True)
        found.append({"name": study.name, "terms": list(map(asdict, survey))})
    if arguments.out:
        write_atomically(arguments.out / "faults.md", "\n".join(sections))
        write_atomically(arguments.out / "faults.json", json.dumps({"studies": found}, indent=1))
    return 0


def _run(study: Study, launcher: Launcher) -> tuple[Result, list[Sensitivity]]:
    study = replace(study, survey=True, paraview=False, time_limit=LONGER * study.time_limit)
    with tempfile.TemporaryDirectory() as out:
        worker = Worker(launcher, Path(out))
        try:
            progress = worker.run(study)
        finally:
            worker.stop()
    return conclude(study, progress, launcher), progress.survey


def _section(result: Result, survey: list[Sensitivity]) -> str:
    rows = [
        [
            found.subject.rstrip(",").replace("|", r"\|"),
            _percent(found.error),
            escape(found.caught_by),
            _percent(found.by_orders_alone),
        ]
        for found in survey
    ]
    caveats = "".join(f"\n- {escape(caveat)}" for caveat in result.caveats)
    return f"### What {escape(result.name)} would catch\n\n{table(rows, HEADER)}\n{caveats}\n"


def _percent(error: float | None) -> str:
    if error is None:
        return "not caught"
    digits = f"{100 * error:.5f}".rstrip("0").rstrip(".")
    return f"{digits}%"
