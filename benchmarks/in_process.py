"""Run studies in this process, as a job does. That spares each of many small ones a worker."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from verify.kinds import load_cases
from verify.results.result import Result
from verify.runtime.conclusion import conclude
from verify.runtime.launcher import Launcher
from verify.worker.job import Job

_SCRATCH = tempfile.TemporaryDirectory()
_JOB = Job(Path(_SCRATCH.name), 1)


def run_cases(files: Sequence[Path]) -> list[Result]:
    studies = load_cases(files)
    return [conclude(study, _JOB.run(study, lambda _: None), Launcher()) for study in studies]
