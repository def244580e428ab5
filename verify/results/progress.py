"""A study so far, as a worker reports it to the process that started it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from verify.evidence.level import Level
from verify.results.findings import Diagnosis, Sensitivity

#: What a study yields as it goes on.
Event = Level | Diagnosis | Sensitivity


@dataclass(frozen=True)
class Breakdown:
    """Why a study could not go on."""

    #: Its first line is a whole sentence. A traceback or the solver's output may follow.
    message: str
    #: The last line of that traceback.
    exception: str = ""


@dataclass
class Progress:
    """A study so far. It has ended when it is `done`, with or without a `breakdown`."""

    levels: list[Level] = field(default_factory=list)
    #: The versions and ranks behind the numbers, by the names that reports show.
    environment: Mapping[str, str | int] = field(default_factory=dict)
    done: bool = False
    breakdown: Breakdown | None = None
    #: What a user's solver or command has loaded, with stamps. It is known once the study is done.
    solver_files: Mapping[str, str] | None = None
    diagnosis: Diagnosis | None = None
    survey: list[Sensitivity] = field(default_factory=list)

    def add(self, event: Event) -> None:
        """Take in what the study has yielded. A later diagnosis replaces an earlier one."""
        if isinstance(event, Diagnosis):
            self.diagnosis = event
        elif isinstance(event, Sensitivity):
            self.survey.append(event)
        else:
            self.levels.append(event)

    def break_off(self, breakdown: Breakdown) -> None:
        """End the study, and put the number of the mesh that it was on before the message."""
        message = f"On mesh {len(self.levels) + 1}, {breakdown.message}"
        self.breakdown = Breakdown(message, breakdown.exception)
        self.done = True
