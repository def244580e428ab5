"""A kind of case, and the steps from a file to its studies that all kinds share."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

from verify.base.errors import InputError, at
from verify.case.document import Settings, Vocabulary, key_of, override
from verify.case.expect import stated_expectations
from verify.case.keys import SharedSettings, Toml
from verify.case.measurements import measurements
from verify.case.numbers import number_expectations
from verify.case.parameters import show
from verify.case.solvers import locate_solver, require_program
from verify.case.study import M, Study
from verify.checks.expectations import Expectation

_STUDY_FIELDS = {f.name for f in fields(Study)} - {"parameters"}


@dataclass(frozen=True)
class Case:
    """A case as it was written, and what the command line changes in it."""

    file: Path
    document: Toml
    overrides: tuple[str, ...] = ()
    #: Where nothing is to be solved, the solver need not exist yet.
    solving: bool = True
    #: One that was given in Python has none. Its `file` then gives only a name and a folder.
    has_file: bool = True

    @property
    def keys(self) -> set[str]:
        """The keys of the document, and the keys and parameters that --set names."""
        return {*self.document, *map(key_of, self.overrides)}

    def settings(self, vocabulary: Vocabulary[Settings]) -> Settings:
        """Return each key's value, overridden and checked.

        Raises:
            InputError: A value is wrong, or the solver or the command is needed and not found.
        """
        document = self.document
        # A parameter can be set only once a formula uses it.
        for setting in sorted(self.overrides, key=lambda s: key_of(s) not in vocabulary.keys):
            with at(f"--set {setting[:60]}"):
                document = override(document, setting, vocabulary)
        settings = {}
        for key, value in document.items():
            with at(key):
                settings[key] = vocabulary.keys[key](value)
        if "solver" in settings and "command" in settings:
            raise InputError("give `solver` or `command`, not both")
        if self.solving and "command" in settings:
            with at("command"):
                require_program(settings["command"][0], self.file.parent)
        if self.solving and "solver" in settings:
            with at("solver"):
                settings["solver"] = locate_solver(settings["solver"], self.file.parent)
        return cast(Settings, settings)

    def study(
        self,
        model: M,
        settings: SharedSettings,
        parameters: dict[str, float],
        siblings: list[dict[str, float]],
        always_named: Collection[str] = (),
    ) -> Study[M]:
        """Make the study of one combination of the parameters, with no expectations yet.

        Args:
            siblings: All combinations. The study's name shows the parameters that differ there.
            always_named: The parameters that its name shows in any case.
        """
        named = [key for key in parameters if key in always_named or _varies(key, siblings)]
        assignments = [f"{key}={show(parameters[key])}" for key in named]
        shared: dict[str, Any] = {
            key: value for key, value in settings.items() if key in _STUDY_FIELDS
        }
        study = Study(
            case=self.file.stem,
            file=self.file,
            parameters=parameters,
            model=model,
            name=" ".join([self.file.stem, *assignments]),
            named=tuple(named),
            overrides=self.overrides,
            siblings=siblings,
            has_file=self.has_file,
            **shared,
        )
        # Ten minutes, and a hundred times what the built-in solver needs for each cell.
        cells, _ = model.size(study)
        return replace(study, time_limit=study.time_limit or round(600 + min(cells, 1e10) / 1000))


@dataclass(frozen=True)
class Kind:
    """A kind of problem, as the code that loads cases sees it."""

    #: What its cases are called, as in "a key of …".
    name: str
    vocabulary: Vocabulary
    #: Tells by a case's keys whether it is of this kind.
    claims: Callable[[set[str]], bool]
    #: Returns a study for each combination of a case's parameters, or raises InputError.
    studies: Callable[[Case], list[Study]]


def expecting(study: Study[M], defaults: Iterable[Expectation], given: Toml) -> Study[M]:
    """Return a study with its kind's defaults, and what its [expect] and [validation] state.

    `given` is the [expect] table. A wrong entry in either table raises InputError.
    """
    with at("expect"):
        expectations = [*defaults, *stated_expectations(study, given)]
    with at("validation"):
        expectations += number_expectations(study, measurements(study), frozenset(given))
    return replace(study, expectations=tuple(expectations))


def _varies(parameter: str, combinations: list[dict[str, float]]) -> bool:
    return len({values[parameter] for values in combinations}) > 1
