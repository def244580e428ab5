"""Run cases as a job does, without a new process for each study: in_one_process.py CASE…"""

import sys
from pathlib import Path

from verify.case.loading import find_cases
from verify.kinds import load_cases
from verify.runtime.folder import Folder
from verify.runtime.launcher import Launcher
from verify.runtime.runner import Run
from verify.worker.job import Job


def run_cases(paths, job_class=Job):
    """Run the cases on this job's ranks, and return the exit status."""
    folder = Folder(Path("reports/latest"), plots=False)
    job = job_class(folder.path, 1)

    def lead():
        Run(load_cases(find_cases(paths)), folder, Launcher(job.ranks), job=job).execute()
        return 0

    return job.lead(lead)


if __name__ == "__main__":
    sys.exit(run_cases(sys.argv[1:]))
