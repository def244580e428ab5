"""Run the program that a case's `command` names."""

import errno
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from verify.adapters.command_line import CommandLine
from verify.adapters.executables import run_to_its_end
from verify.adapters.loaded import LOADED
from verify.adapters.startup import verify_loads
from verify.base.environment import environment_outside_the_job
from verify.base.errors import InputError, StudyError
from verify.case.study import Study
from verify.fem.parallel import COMM, shared_errors

STARTUP = Path(__file__).with_name("startup")

Answer = TypeVar("Answer")
#: Writes a program's input into a folder, and returns the value of each placeholder.
Prepare = Callable[[Path], Mapping[str, str]]


def run_program(study: Study, prepare: Prepare, read: Callable[[Path], Answer]) -> Answer:
    """Run a study's command on rank 0, with a scratch folder for its files. Collective.

    Returns:
        On all ranks, what `read` makes of the path that the placeholder {output} stands for.

    Raises:
        StudyError: The program fails, or `read` raises InputError. All ranks raise it.
    """
    answer = None
    with shared_errors():
        if COMM.rank == 0:
            answer = _run(study, prepare, read)
    return COMM.bcast(answer)


def _run(study: Study, prepare: Prepare, read: Callable[[Path], Answer]) -> Answer:
    with tempfile.TemporaryDirectory(prefix="verify-") as scratch:
        places = {**prepare(Path(scratch)), "python": sys.executable}
        line = CommandLine(study.command, places)
        words = line.words
        log = Path(scratch, "loaded")
        log.touch()
        environment = _environment() | {verify_loads.LOG: str(log)}
        try:
            # Its output goes where the worker's does, so that it is seen even after a hang.
            run = run_to_its_end(words, study.folder, environment)
        except OSError as error:
            if error.errno == errno.E2BIG:
                raise StudyError(line.why_too_long()) from None
            raise StudyError(f"the command {words[0]} could not start: {error.strerror}") from None
        stated = [word.replace("{python}", sys.executable) for word in study.command]
        LOADED.add_command(stated, study.folder, log, run.ran_alone)
        if status := run.status:
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise StudyError(f"the command {how}{line.doubt()}")
        try:
            return read(Path(places["output"]))
        except InputError as error:
            raise StudyError(f"the command's {{output}} file {error}") from None


def _environment() -> dict[str, str]:
    """Return a program's environment, in which a Python lists the files that it loads."""
    environment = environment_outside_the_job()
    folders = [str(STARTUP), environment.get("PYTHONPATH")]
    return environment | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
