"""A result as `verify.check` returns it: plain data, in the shape that results.json has."""

import json
from dataclasses import dataclass

from verify.evidence.stored import Json
from verify.results.result import Result
from verify.results.stored import result_to_json


@dataclass(frozen=True)
class CheckResult:
    """One conclusion about a study."""

    name: str
    #: One of "pass", "inconclusive", "fail" and "error".
    verdict: str
    #: The evidence and the advice.
    detail: str


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """One study. docs/verdicts.md describes each field under its name in results.json."""

    case: str
    name: str
    parameters: dict[str, float]
    verdict: str
    #: The quantities on each mesh, from coarse to fine.
    levels: list[Json]
    checks: list[CheckResult]
    refine: str
    problem: Json
    environment: Json
    notes: list[str]
    caveats: list[str]
    #: The command that repeats the study.
    command: str
    #: The `term` that is wrong and its `factor`, where a rerun has proved them.
    cause: Json | None
    #: The limit and the GCI of each number that has no exact value.
    extrapolations: dict[str, Json]
    #: Each comparison with a measured value.
    validation: dict[str, Json]

    @property
    def key(self) -> tuple[object, ...]:
        """What a study shares with its counterpart in another run."""
        return self.case, self.refine, *sorted(self.parameters.items())

    def __repr__(self) -> str:
        return f"<{self.name}: {self.verdict}>"


def publish(result: Result) -> StudyResult:
    """Return a copy that holds none of verify's own types."""
    stored = json.loads(json.dumps(result_to_json(result)))
    stored["checks"] = [CheckResult(**check) for check in stored["checks"]]
    absent: Json = {"cause": None, "extrapolations": {}, "validation": {}}
    return StudyResult(**absent | stored)
