"""Case files as pytest items, one for each check of each study."""

import hashlib
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from filelock import FileLock

from verify.base.errors import InputError, StudyError
from verify.base.files import write_atomically
from verify.base.notes import Caveat
from verify.case.study import Study
from verify.checks.verdicts import ERROR, PASS, Check, CheckKey, alarms_among, name_of
from verify.kinds import load_cases
from verify.plugin.sharing import scratch
from verify.report.overview import caveat_lines, tally
from verify.report.terminal import explain
from verify.report.text import printable
from verify.results import baseline
from verify.results.progress import Progress
from verify.results.result import Result
from verify.runtime.conclusion import conclude
from verify.runtime.folder import Folder
from verify.runtime.gate import gate
from verify.runtime.launcher import Launcher
from verify.runtime.runner import prepare
from verify.runtime.versions import why_left_out
from verify.runtime.worker import Worker

# The item for the checks that depend on what the solver returns.
OTHERS = "other checks", ""
_WORKER = pytest.StashKey[Worker]()


class _SharedResult(NamedTuple):
    """A study's result as one process leaves it for the others, with its place in the report."""

    file: Path
    position: int
    result: Result


class CaseFile(pytest.File):
    """A case file. Collecting it reads and vets its studies, and solves nothing."""

    def collect(self) -> Iterator[pytest.Item]:
        try:
            studies = load_cases([self.path], self.config.getoption("verify_set"))
            prepare(studies, _launcher(self.config))
        except (InputError, StudyError) as error:
            write_atomically(_shared(self.config) / "refusal", str(error))
            raise self.CollectError(str(error)) from None
        stored = baseline.read_baseline(self.path)
        for position, study in enumerate(studies):
            listed = _foreseen(study, stored)
            for key in listed:
                yield CheckItem.from_parent(
                    self,
                    name=_item_name(study, key),
                    study=study,
                    position=position,
                    key=key,
                    listed=listed,
                )


def _foreseen(study: Study, stored: list[Result]) -> list[CheckKey]:
    """Return the checks that get an item, before anything is solved."""
    keys = [expectation.key for expectation in study.expectations if expectation.is_likely]
    if not study.expectations or any(old.parameters == study.parameters for old in stored):
        keys.append((baseline.LABEL, ""))
    if not all(expectation.is_likely for expectation in study.expectations):
        keys.append(OTHERS)
    return keys


def _item_name(study: Study, key: CheckKey) -> str:
    """Return a name with no spaces, equals signs or brackets.

    Then -k can select any part of it, and pytest's cache of failures reads it back as it was.
    """
    words = study.name.removeprefix(study.case).replace("=", "").split()
    check = "_".join(name_of(key).replace(":", "").split())
    return "-".join([*words, check])


class CheckItem(pytest.Item):
    """One check of a study. The first item of a study to run solves it for all."""

    def __init__(
        self, *, study: Study, position: int, key: CheckKey, listed: list[CheckKey], **keywords: Any
    ) -> None:
        super().__init__(**keywords)
        self.study = study
        self.position = position
        self.key = key
        self.listed = listed

    def runtest(self) -> None:
        if reason := why_left_out(self.study):
            pytest.skip(reason)
        result = self._result()
        own = [c for c in result.checks if c.key == self.key or c.verdict == ERROR]
        if self.key == self.listed[-1]:  # It also answers for checks with no item of their own.
            own += [c for c in result.checks if c.key not in self.listed and c not in own]
        self.user_properties += [("caveat", str(caveat)) for caveat in result.caveats]
        alarms = alarms_among(own)
        if alarms or not result.checks:
            # JUnit's readers and pytest's summary show only the first line.
            sentences = _sentences_of(alarms[0]) if alarms else []
            sentences += result.caveats
            first_line = printable(" ".join(filter(None, sentences)))
            pytest.fail(f"{first_line}\n\n{explain(result, own)}", pytrace=False)
        if not own and self.key != OTHERS:
            pytest.skip(" ".join(result.notes) or "its quantity has no value")
        self.user_properties += [("evidence", check.detail) for check in own]

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.study.name}: {name_of(self.key)}"

    def _result(self) -> Result:
        """Solve the study, unless some process of this run has."""
        digest = hashlib.sha256(bytes(self.path)).hexdigest()[:16]
        path = _shared(self.config) / f"{digest}-{self.position}.result"
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                return self._solve(path)
        return _read_shared(path).result

    def _solve(self, path: Path) -> Result:
        """Run the study, and keep its result so far at `path`."""
        study = self.study
        worker = _worker(self.config)

        def record(progress: Progress) -> Result:
            result = conclude(study, progress, worker.launcher)
            result = gate(study, result, baseline.read_baseline(study.file))
            shared = _SharedResult(self.path, self.position, result)
            write_atomically(path, pickle.dumps(shared), durable=False)
            return result

        _announce(self.config, record(Progress()))
        return record(worker.run(study, record))


def _read_shared(path: Path) -> _SharedResult:
    return pickle.loads(path.read_bytes())


def _sentences_of(check: Check) -> list[str]:
    return [f"{check.verdict}: {check.name}.", check.headline, check.diagnosis]


def write_merged_report(config: pytest.Config, tests_passed: bool) -> list[str]:
    """Write the report of all studies that any process has run. Return lines for the terminal."""
    folder = _folder(config)
    refusal = scratch(config) / "refusal"
    entries = [_read_shared(path) for path in scratch(config).glob("*.result")]
    entries.sort(key=lambda entry: (entry.file, entry.position))
    results = [entry.result for entry in entries]
    if refusal.exists():
        folder.refuse(refusal.read_text())
        return []
    all_passed = all(result.verdict == PASS for result in results)
    if tests_passed:
        results = list(map(_left_out_by_the_selection, results))
    elif all_passed:
        caveat = Caveat("pytest did not pass, for a reason outside these studies.")
        results = [result.noting(caveat) for result in results]
    folder.save(results, final=True)
    lines = [*caveat_lines(results), f"{tally(results)}. Report: {folder.report}"]
    return [printable(f"verify: {line}") for line in lines]


def _left_out_by_the_selection(result: Result) -> Result:
    """Add a caveat to a study whose alarms were not among the selected tests."""
    if not result.alarms:
        return result
    alarms = ", ".join(check.name for check in result.alarms)
    note = f"pytest passed only because its selection leaves out what did not: {alarms}."
    return result.noting(Caveat(note))


def _announce(config: pytest.Config, unfinished: Result) -> None:
    """Replace an earlier run's report, once, so that a killed run does not leave a pass."""
    started = _shared(config) / "started"
    with FileLock(started.with_suffix(".lock")):
        if not started.exists():
            started.touch()
            _folder(config).keep_previous()
            _folder(config).save([unfinished])


def _shared(config: pytest.Config) -> Path:
    """Return the folder that this run's processes share, and make it if need be."""
    scratch(config).mkdir(mode=0o700, exist_ok=True)
    return scratch(config)


def _folder(config: pytest.Config) -> Folder:
    if given := config.getoption("verify_out"):
        return Folder(config.invocation_params.dir / given)
    return Folder(config.rootpath / "reports/latest")


def _launcher(config: pytest.Config) -> Launcher:
    return Launcher(config.getoption("verify_ranks"), config.getoption("verify_launcher"))


def _worker(config: pytest.Config) -> Worker:
    """Return this process's one worker, which is stopped as pytest ends."""
    if _WORKER not in config.stash:
        config.stash[_WORKER] = Worker(_launcher(config), _folder(config).path)
        config.add_cleanup(config.stash[_WORKER].stop)
    return config.stash[_WORKER]
