"""What a run found, and its stored form, results.json."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from verify.base.errors import InputError, at
from verify.base.files import read_text

FORMAT = 1
PASS, INCONCLUSIVE, FAIL, ERROR = VERDICTS = "pass", "inconclusive", "fail", "error"
EXIT_STATUS = {PASS: 0, INCONCLUSIVE: 1, FAIL: 1, ERROR: 3}

Level = dict[str, Any]
_NO_NUMBERS = {"floors", "evidence", "diagnosis", "linear_solver"}
_ONLY_IF_FOUND = {"cause", "extrapolations", "validation"}

# The first release stored no gates with its studies, as they all had these.
_FIRST_GATES = {
    **dict.fromkeys(["e_F", "e_Fstar", "eta2", "rho2"], "error"),
    **{"efficiency": "index", "energy": "value", "newton_steps": "count"},
}


def worst(verdicts: Iterable[str]) -> str:
    """Return the gravest verdict. Where nothing was checked, nothing has passed."""
    return max(verdicts, key=VERDICTS.index, default=INCONCLUSIVE)


@dataclass(frozen=True)
class Quantity:
    #: How a baseline gates it: "error" (lower is better), "value" (the same, with any sign),
    #: "index" (1 is best), "count" or "fixed" (any change is worse).
    gate: str = ""
    #: Its format in the report's tables, if it has a column there.
    column: str = ""


@dataclass(frozen=True)
class Definition:
    """What a quantity or a check means. The report shows it where a page first has the name."""

    meaning: str
    #: In LaTeX. Where there is a symbol, it is what that equals.
    formula: str = ""
    #: In LaTeX, for the axis of a plot and the head of a column.
    symbol: str = ""
    #: The other definitions that a reader needs for this one.
    uses: tuple[str, ...] = ()


class Caveat(str):
    """A note that weakens a verdict, and so stands beside it wherever that is shown."""


@dataclass(frozen=True)
class Check:
    name: str
    verdict: str
    detail: str


@dataclass(frozen=True, eq=False)
class Result:
    """One study: its numbers on each mesh, and what the checks made of them."""

    case: str
    parameters: dict[str, float]
    levels: list[Level]
    checks: list[Check]
    name: str = ""
    refine: str = "uniform"
    #: The title, the statement in LaTeX, the expected orders, the gates and checksums.
    problem: dict[str, Any] = field(default_factory=dict)
    #: The versions and ranks behind the numbers.
    environment: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: The command that repeats the study.
    command: str = ""
    #: The `term` that is wrong and its `factor`, where a rerun has proved them.
    cause: dict[str, Any] | None = None
    #: The limit and the GCI of each number that has no exact value.
    extrapolations: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Each comparison with a measured value.
    validation: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def verdict(self) -> str:
        return worst(check.verdict for check in self.checks)

    @property
    def caveats(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caveat)]

    @property
    def key(self) -> tuple[Any, ...]:
        """What a study shares with its counterpart in another run."""
        return self.case, self.refine, *sorted(self.parameters.items())

    def __repr__(self) -> str:
        return f"<{self.name}: {self.verdict}>"


def dump(results: Iterable[Result], **about_the_run: Any) -> str:
    studies = [
        {"case": r.case, "verdict": r.verdict, **vars(r)}
        | {"checks": list(map(asdict, r.checks)), "caveats": r.caveats}
        for r in results
    ]
    studies = [{k: v for k, v in s.items() if v or k not in _ONLY_IF_FOUND} for s in studies]
    return dump_studies({"format": FORMAT, **about_the_run}, studies)


def dump_studies(head: Mapping[str, Any], studies: list[dict[str, Any]]) -> str:
    """Write strict JSON with one level or check a line, so that a diff is easy to read."""

    def entry(key: str, value: Any) -> str:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False)
        if key in ("levels", "checks") and value:
            rows = (json.dumps(row, ensure_ascii=False) for row in value)
            text = "[\n   " + ",\n   ".join(rows) + "]"
        return f'"{key}": {text}'

    blocks = [" {" + ",\n  ".join(entry(*item) for item in s.items()) + "}" for s in studies]
    opening = "".join(f"{entry(*item)},\n " for item in head.items())
    return "{" + opening + '"studies": [\n' + ",\n".join(blocks) + "\n]}\n"


def load(path: Path) -> list[Result]:
    """Read a results.json, or a baseline, which is one with fewer entries."""
    with at(path):
        try:
            document = json.loads(read_text(path), parse_float=_finite, parse_constant=_finite)
            if document["format"] != FORMAT:
                raise InputError(
                    f"it has format {document['format']!r}, and this version of verify reads "
                    f"format {FORMAT}. Upgrade cr-verify."
                )
            return [_result(study) for study in document["studies"]]
        except KeyError as error:
            raise InputError(f"it is not a file of results: {error} is missing") from None
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"it is damaged, or not a file of results ({error})") from None


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(f"{text} is not a finite number")
    return float(text)


def _result(study: dict[str, Any]) -> Result:
    known = {f.name: study[f.name] for f in fields(Result) if f.name in study}
    # A baseline lists no checks, since it only ever holds passes.
    listed = study.get("checks", [{"name": "accepted", "verdict": PASS, "detail": ""}])
    checks = [Check(c["name"], c["verdict"], c["detail"]) for c in listed]
    known["problem"] = {"gates": _FIRST_GATES} | study.get("problem", {})
    caveats = study.get("caveats", [])
    known["notes"] = [Caveat(note) if note in caveats else note for note in study.get("notes", [])]
    parameters = {name: float(value) for name, value in study["parameters"].items()}
    if odd := [check.verdict for check in checks if check.verdict not in VERDICTS]:
        raise ValueError(f"{odd[0]!r} is not a verdict")
    for level in study["levels"]:
        for name in {"cells", "dofs", *level} - _NO_NUMBERS:
            if not isinstance(level[name], int | float):
                raise ValueError(f"{name} is not a number")
    name = study["case"] + "".join(f" {key}={value:g}" for key, value in parameters.items())
    known |= {"checks": checks, "parameters": parameters, "name": study.get("name", name)}
    return Result(**known)
