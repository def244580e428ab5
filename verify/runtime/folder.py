"""The output folder: results.json, the report with its pages, plots and tables, and the summary."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from filelock import FileLock

from verify.base.errors import InputError, StudyError
from verify.base.files import write_atomically
from verify.checks.verdicts import ERROR, worst
from verify.report import layout
from verify.report.markdown import render, render_refusal
from verify.report.overview import CaseResults, by_case
from verify.report.page import render_page
from verify.report.provenance import provenance
from verify.report.summary import OPENING, render_summary, summarise_refusal
from verify.results import stored
from verify.results.result import Result
from verify.runtime.manifest import replace_files, write_if_changed


class Folder:
    """The output folder of a run.

    Its files always belong to one run, and never show an earlier run's pass as this one's.
    """

    def __init__(self, path: Path, plots: bool = True) -> None:
        self.path = path
        self.plots = plots
        self.results = path / "results.json"
        self.previous = path / "results.previous.json"
        self.report = path / layout.REPORT
        self.summary = path / layout.SUMMARY
        self._cells = path / ".meshes"
        self._has_saved = False

    @contextlib.contextmanager
    def refusing(self) -> Iterator[None]:
        """Record in an old report's place any InputError or StudyError, and raise it again.

        On entry, raise InputError if a file stands where the folder must go.
        """
        for path in (self.path, *self.path.parents):
            if path.exists() and not path.is_dir():
                raise InputError(f"{path}: the report needs a folder there, and this is a file")
        try:
            yield
        except (InputError, StudyError) as error:
            self.refuse(str(error))
            raise

    def earlier_results(self) -> list[Result]:
        """Return what the last two runs left, the later first."""
        found = []
        for path in (self.results, self.previous):
            with contextlib.suppress(InputError):
                found += stored.load(path)
        return found

    def keep_previous(self) -> None:
        """Copy the last results aside, unless they hold no numbers."""
        with self._locked(), contextlib.suppress(InputError):
            if any(result.levels for result in stored.load(self.results)):
                write_atomically(self.previous, self.results.read_bytes())

    def refuse(self, message: str) -> None:
        """Say in an old report's place that this run did not start."""
        with contextlib.suppress(OSError):
            if self.results.exists() or self.report.exists():
                self.keep_previous()
                numbers = stored.dump([], verdict=ERROR, error=message)
                self._write(numbers, render_refusal(message), summarise_refusal(message), {})

    def save(self, results: Sequence[Result], final: bool = False) -> None:
        """Write results.json, the report with its pages, and the summary.

        That is cheap unless `final`, which adds the plots and the files for a paper.
        """
        if not final and not self._has_saved:
            self._forget_cells(keep=[result for result in results if result.levels])
        self._has_saved = True
        about = {"verdict": worst(result.verdict for result in results), **provenance()}
        cases = by_case(results)
        fronts = (
            stored.dump(results, **about),
            render(results, about),
            render_summary(results, about),
        )
        pages = {layout.page(case): render_page(case, about, None) for case in cases}
        self._write(*fronts, pages)
        if final and self.plots:  # The numbers are safe before the slow part begins.
            files: dict[str, str | bytes] = {}
            for case in cases:
                files |= self._all_files(case, about)
            self._write(*fronts, files)
            self._forget_cells()

    def _all_files(self, case: CaseResults, about: dict[str, str]) -> dict[str, str | bytes]:
        from verify.report.exports import export
        from verify.report.plots import draw_case

        plots = draw_case(case, self._cells)
        images = {}
        for plot in plots:
            for ending, data in plot.formats.items():
                images[f"{plot.stem}.{ending}"] = data
        return {**images, **export(case, about), layout.page(case): render_page(case, about, plots)}

    def _write(
        self, numbers: str, report: str, summary: str, files: Mapping[str, str | bytes]
    ) -> None:
        with self._locked():
            write_atomically(self.results, numbers)
            if self._owns_summary():
                write_if_changed(self.summary, summary)
            else:
                report += f"\nThere is no summary, as {layout.SUMMARY} here is not verify's file.\n"
            replace_files(self.path, files, layout.REPORT)
            write_atomically(self.report, report)

    def _owns_summary(self) -> bool:
        """Tell whether the summary may be written. The user may have a file of that name here."""
        if not self.summary.is_file():
            return not self.summary.exists()
        return self.summary.read_bytes().startswith(OPENING.encode())

    def _forget_cells(self, keep: Sequence[Result] = ()) -> None:
        """Remove what workers have stored for pictures, so that no later run draws it."""
        slugs = {result.problem.slug for result in keep}
        for path in self._cells.glob(f"*-{'[0-9a-f]' * 6}.npz"):
            if path.stem not in slugs:
                path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._cells.rmdir()

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        self.path.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            # Some cluster file systems have no locks. Each file is still replaced whole there.
            with contextlib.suppress(NotImplementedError):
                stack.enter_context(FileLock(self.path / ".lock", timeout=120))
            yield
