"""Run many studies side by side, and keep the output folder up to date as levels come in."""

import queue
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from verify.base import machine
from verify.base.errors import InputError, at
from verify.base.files import write_atomically
from verify.base.notes import Caveat
from verify.case.study import Study
from verify.checks.verdicts import ERROR
from verify.results import baseline
from verify.results.progress import Progress
from verify.results.result import Result
from verify.results.stored import dump_baseline
from verify.runtime.conclusion import conclude
from verify.runtime.folder import Folder
from verify.runtime.gate import gate
from verify.runtime.inputs import inputs_digest, resumed_note, same_inputs, why_not_resumed
from verify.runtime.launcher import Launcher, allocated_nodes, require_dolfinx
from verify.runtime.worker import Worker
from verify.runtime.world import one_of_several

# The output folder is brought up to date this often, in seconds.
SAVE_INTERVAL = 0.5


class RunsStudies(Protocol):
    """What a run needs of an MPI job. The job's own class imports MPI, so it is not named here."""

    def run(self, study: Study, report: Callable[[Progress], None]) -> Progress:
        """Run a study to its end, and tell `report` of its progress on the way."""


@dataclass
class Run:
    """Some studies, how to run them, and the folder for their results."""

    studies: Sequence[Study]
    folder: Folder
    launcher: Launcher = field(default_factory=Launcher)
    #: How many workers run side by side. By default, as many as the cores and the memory hold.
    jobs: int | None = None
    #: Whether to store the results as baselines.
    accept: bool = False
    #: Whether to take over the studies that an earlier run has finished with the same inputs.
    resume: bool = False
    #: Set where this process is rank 0 of an MPI job, whose ranks then do the work.
    job: RunsStudies | None = None
    #: Told of a study whenever it has a new level, and whether it has ended.
    watch: Callable[[Result, bool], None] = lambda result, done: None
    #: Told of all results once they stand, before the plots are drawn.
    announce: Callable[[list[Result]], None] = lambda results: None
    #: A worker that has been started ahead.
    first_worker: Worker | None = None
    #: The case files whose baselines this run has stored.
    accepted: set[Path] = field(default_factory=set)

    def execute(self) -> list[Result]:
        """Run the studies, write the folder, and return a result for each study in turn.

        A study that breaks off raises nothing here: its result has the verdict `error`.

        Raises:
            InputError: `prepare` refuses the run, or its results could not be accepted.
            StudyError: DOLFINx is not installed.
        """
        prepare(self.studies, self.launcher, in_job=self.job is not None)
        if self.accept:
            self._require_acceptable()
        files = {study.file for study in self.studies}
        self._baselines = {file: baseline.read_baseline(file) for file in files}
        earlier = self.folder.earlier_results() if self.resume else []
        self.results = [conclude(study, Progress(), self.launcher) for study in self.studies]
        # The results before any baseline had its say, for --accept to start from.
        self._ungated = list(self.results)
        waiting = []
        for index in range(len(self.studies)):
            if not self._take_over(index, earlier):
                waiting.append(index)
        self.folder.keep_previous()
        self.folder.save(self.results)
        try:
            if self.job:
                self._run_in_job(self.job, waiting)
            else:
                self._run_in_workers(waiting)
        finally:
            self.folder.save(self.results)
        if self.accept:
            self._store_baselines()
        self.announce(self.results)
        self.folder.save(self.results, final=True)
        return self.results

    def _update(self, index: int, progress: Progress, resumed: Caveat | None = None) -> None:
        study = self.studies[index]
        stored = self._baselines[study.file]
        result = conclude(study, progress, self.launcher)
        if resumed:
            result = result.noting(resumed)
        self._ungated[index] = result
        if self.accept:
            stored = [old for old in stored if baseline.same_problem(old, result)]
        self.results[index] = gate(study, result, stored)
        self.watch(self.results[index], progress.done)

    def _take_over(self, index: int, earlier: list[Result]) -> bool:
        """Judge an earlier run's levels again, if it finished this very study."""
        study = self.studies[index]
        digest = inputs_digest(study, self.launcher)
        for old in earlier:
            if old.verdict != ERROR and same_inputs(old, study, digest):
                progress = Progress(
                    list(old.levels),
                    old.environment,
                    done=True,
                    solver_files=old.inputs.solver_files if old.inputs else None,
                    diagnosis=old.diagnosis,
                )
                self._update(index, progress, resumed_note(old, study))
                return True
        if why := next(filter(None, (why_not_resumed(old, digest) for old in earlier)), ""):
            print(f"verify: {study.name} runs again, as {why}.", file=sys.stderr)
        return False

    def _run_in_job(self, job: RunsStudies, waiting: list[int]) -> None:
        for index in waiting:

            def report(progress: Progress, index: int = index) -> None:
                self._update(index, progress)
                self.folder.save(self.results)

            report(job.run(self.studies[index], report))

    def _run_in_workers(self, waiting: list[int]) -> None:
        """Give each worker a thread that feeds it studies. Only this thread judges and saves."""
        count = self._worker_count(waiting)
        workers = [Worker(self.launcher, self.folder.path) for _ in range(count)]
        if workers and self.first_worker:
            workers[0] = self.first_worker
        pending = iter(waiting)
        events: queue.SimpleQueue[tuple[int, Progress] | Exception] = queue.SimpleQueue()
        threads = [threading.Thread(target=self._work, args=(w, pending, events)) for w in workers]
        try:
            for thread in threads:
                thread.start()
            while alive := [thread for thread in threads if thread.is_alive()]:
                alive[0].join(SAVE_INTERVAL)
                if self._drain(events):
                    self.folder.save(self.results)
        finally:
            for worker in workers:
                worker.cancelled = True
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()
            self._drain(events)

    def _work(self, worker: Worker, pending: Iterator[int], events: queue.SimpleQueue) -> None:
        try:
            for index in pending:

                def report(progress: Progress, index: int = index) -> None:
                    events.put((index, replace(progress)))

                if worker.cancelled:
                    break
                report(worker.run(self.studies[index], report))
        except Exception as error:
            events.put(error)
        finally:
            worker.stop()

    def _drain(self, events: queue.SimpleQueue) -> bool:
        """Take in each study's latest progress, and tell whether there was any."""
        latest = {}
        while not events.empty():
            event = events.get()
            if isinstance(event, Exception):
                raise event
            index, progress = event
            latest[index] = progress
        for index, progress in latest.items():
            self._update(index, progress)
        return bool(latest)

    def _worker_count(self, waiting: list[int]) -> int:
        """Fill the cores, as far as the memory holds that many of the largest study."""
        studies = (self.studies[index] for index in waiting)
        largest = max((study.model.size(study)[1] for study in studies), default=1)
        fitting = min(machine.cores() // self.launcher.ranks, int(machine.memory() / largest))
        automatic = 1 if self.launcher.template else max(fitting, 1)
        return min(self.jobs or automatic, len(waiting))

    def _require_acceptable(self) -> None:
        changed: set[str] = set()
        for study in self.studies:
            changed |= study.model.problem_keys & study.overridden
        if changed:
            key = min(changed)
            raise InputError(
                f"--accept: --set {key} makes it another problem than the case file's, whose "
                "baseline this would replace. Put the change into a case file."
            )

    def _store_baselines(self) -> None:
        """Store each case in which no check fell short."""
        for file, stored in self._baselines.items():
            indices = [i for i, study in enumerate(self.studies) if study.file == file]
            results = [self.results[index] for index in indices]
            if any(result.alarms for result in results):
                continue
            text = dump_baseline(baseline.accepting(results, stored))
            write_atomically(baseline.baseline_path(file), text)
            self.accepted.add(file)
            for index, result in zip(indices, results, strict=True):
                ungated = self._ungated[index]
                # Where nothing else was checked, agreeing with itself is no pass.
                accepted = [result] if ungated.checks else []
                self.results[index] = gate(self.studies[index], ungated, accepted)


def prepare(studies: Sequence[Study], launcher: Launcher, in_job: bool = False) -> None:
    """Refuse what cannot be run here, before anything is started.

    Raises:
        InputError: The launcher is wrong, a study would not fit the memory, or this process is one
            of several ranks and not `in_job`.
        StudyError: DOLFINx is not installed.
    """
    require_dolfinx()
    if not in_job:
        launcher.prefix()  # It raises for a launcher that cannot be used.
        if one_of_several():
            raise InputError(
                "this process was started by an MPI launcher, and each copy would start workers of "
                "its own. Run it without one, and ask for ranks: pytest --verify-ranks N."
            )
    for study in studies:
        with at(study.file.name):
            _require_room(study, _memory_of_all_ranks(launcher, in_job))


def _require_room(study: Study, memory: float) -> None:
    cells, needed = study.model.size(study)
    if needed > memory:
        raise InputError(
            f"levels: {study.levels} levels end on about {cells:.2g} cells, which "
            f"need {needed / 1e9:.3g} GB, and {memory / 1e9:.3g} GB are at hand. "
            "Lower levels or max_dofs, or use more machines."
        )


def _memory_of_all_ranks(launcher: Launcher, in_job: bool) -> int:
    """Return the most that they may have, which is if each has a machine like this to itself."""
    if launcher.template:  # The limits of a login node do not hold where the ranks run.
        return machine.physical_memory() * launcher.ranks
    machines = launcher.ranks if in_job else min(launcher.ranks, allocated_nodes())
    return machine.memory() * machines
