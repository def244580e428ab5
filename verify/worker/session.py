"""The ranks of one job, as they run study after study. Rank 0 leads, and the others follow."""

import sys
from collections.abc import Callable
from pathlib import Path

from verify.adapters.function import expect_globals
from verify.adapters.loaded import LOADED
from verify.base import collector
from verify.base.errors import StudyError
from verify.base.machine import reuse_memory
from verify.case.study import Study
from verify.fem import hooks
from verify.fem.formcache import FormCache
from verify.fem.installation import environment, require_usable_petsc
from verify.fem.parallel import COMM
from verify.results.progress import Breakdown, Progress
from verify.study.context import WorkerContext
from verify.study.course import run_study


class Session:
    """What lasts from one study to the next. Making one, and each run, is collective."""

    def __init__(self, scratch: Path, out: Path) -> None:
        self.context = WorkerContext(out)
        self.forms = FormCache(scratch / "forms")
        collector.hold_back()
        reuse_memory()

    def run(self, study: Study, report: Callable[[Progress], None]) -> Progress:
        """Run a study, and report on rank 0 after each level. Only StudyError is caught."""
        progress = Progress(environment=environment())
        LOADED.begin_study()
        expect_globals(study.snapshot)
        sys.path += [folder for folder in study.search_path if folder not in sys.path]
        try:
            require_usable_petsc()
            with hooks.installed(self.forms):
                for event in run_study(study, self.context):
                    progress.add(event)
                    self.forms.publish()
                    if COMM.rank == 0:
                        report(progress)
        except StudyError as error:
            progress.break_off(Breakdown(str(error)))
        if study.runs_users_code:
            progress.solver_files = LOADED.stamps(study.folder)
        progress.done = True
        return progress
