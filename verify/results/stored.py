"""results.json and baselines. Their shape is released, so keys are only ever added."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path

from verify.base.errors import InputError, at
from verify.base.files import read_text
from verify.base.notes import Caveat
from verify.checks.estimates import Estimate
from verify.checks.richardson import Behaviour
from verify.checks.validation import ValidationResult
from verify.checks.verdicts import PASS, VERDICTS, Check, Verdict
from verify.evidence.quantities import Definition, Gate
from verify.evidence.stored import Json, level_from_json, level_to_json, without_none
from verify.results.findings import Cause, Diagnosis
from verify.results.result import Description, Inputs, Result

FORMAT = 1
# The first release stored no gates with its studies, as they all had these.
_FIRST_GATES = {
    **dict.fromkeys(["e_F", "e_Fstar", "eta2", "rho2"], Gate.ERROR),
    **{"efficiency": Gate.INDEX, "energy": Gate.VALUE, "newton_steps": Gate.COUNT},
}


def dump(results: Iterable[Result], **about_the_run: str) -> str:
    """Return the text of a results.json, which begins with the given entries."""
    return _document(about_the_run, [result_to_json(result) for result in results])


def dump_baseline(results: Iterable[Result]) -> str:
    """Return the text of a baseline, which keeps only what later runs are compared with."""
    return _document({}, [_baseline_entry(result) for result in results])


def load(path: Path) -> list[Result]:
    """Read a results.json or a baseline of any release, or raise InputError."""
    with at(path):
        try:
            document = json.loads(read_text(path), parse_float=_finite, parse_constant=_finite)
            if document["format"] != FORMAT:
                raise InputError(
                    f"it has format {document['format']!r}, and this version of verify reads "
                    f"format {FORMAT}. Upgrade cr-verify."
                )
            return [_result_from_json(study) for study in document["studies"]]
        except KeyError as error:
            raise InputError(f"it is not a file of results: {error} is missing") from None
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"it is damaged, or not a file of results ({error})") from None


def result_to_json(result: Result) -> Json:
    """Return a study as results.json has it."""
    stored: Json = {
        "case": result.case,
        "verdict": result.verdict,
        "parameters": dict(result.parameters),
        "levels": [level_to_json(level) for level in result.levels],
        "checks": [
            {"name": c.name, "verdict": c.verdict, "detail": c.detail} for c in result.checks
        ],
        "name": result.name,
        "refine": result.refine,
        "problem": _problem_to_json(result),
        "environment": dict(result.environment),
        "notes": list(result.notes),
        "command": result.command,
    }
    if result.diagnosis and result.diagnosis.cause:
        stored["cause"] = _cause_to_json(result.diagnosis.cause)
    if result.extrapolations:
        stored["extrapolations"] = {
            name: asdict(estimate) | {"gci": estimate.gci}
            for name, estimate in result.extrapolations.items()
        }
    if result.validation:
        stored["validation"] = {name: asdict(each) for name, each in result.validation.items()}
    return stored | {"caveats": result.caveats}


def _problem_to_json(result: Result) -> Json:
    problem = result.problem
    stored = without_none(vars(problem))
    stored["definitions"] = _definitions_to_json(problem.definitions)
    stored["check_definitions"] = _definitions_to_json(problem.check_definitions)
    if result.inputs:
        stored["inputs"] = result.inputs.digest
        stored |= without_none({"solver_files": result.inputs.solver_files})
    if result.diagnosis:
        stored["diagnosis"] = result.diagnosis.text
    return stored


def _definitions_to_json(definitions: Mapping[str, Definition]) -> Json:
    return {
        name: {key: value for key, value in vars(definition).items() if value}
        for name, definition in definitions.items()
    }


def _cause_to_json(cause: Cause) -> Json:
    stored = without_none(vars(cause))
    if cause.equivalent:
        stored["equivalent"] = _cause_to_json(cause.equivalent)
    return stored


def _baseline_entry(result: Result) -> Json:
    problem = result.problem
    # The significant digits that are kept of each number. Whole numbers keep all.
    digits = dict.fromkeys(["cells", "dofs", "time_steps"], 0)
    digits |= dict.fromkeys(problem.gates, 7) | {"solve_seconds": 2}
    return {
        "case": result.case,
        "parameters": dict(result.parameters),
        "refine": result.refine,
        "problem": {
            "fingerprint": problem.fingerprint,
            "dimension": problem.dimension,
            "gates": problem.gates,
        },
        "levels": [_rounded(level.numbers, digits) for level in result.levels],
    }


def _rounded(numbers: Mapping[str, float], digits: Mapping[str, int]) -> dict[str, float]:
    kept = {name: numbers[name] for name in digits if name in numbers}
    return {
        name: value if isinstance(value, int) else float(f"{value:.{digits[name]}g}")
        for name, value in kept.items()
    }


def _document(head: Mapping[str, str], studies: list[Json]) -> str:
    """Write strict JSON with one level or check a line, so that a diff is easy to read."""
    opening = "".join(f"{_entry(*item)},\n " for item in {"format": FORMAT, **head}.items())
    blocks = []
    for study in studies:
        entries = [_entry(key, value) for key, value in study.items()]
        blocks.append(" {" + ",\n  ".join(entries) + "}")
    return "{" + opening + '"studies": [\n' + ",\n".join(blocks) + "\n]}\n"


def _entry(key: str, value: object) -> str:
    if key in ("levels", "checks") and isinstance(value, list) and value:
        text = "[\n   " + ",\n   ".join(map(_strict, value)) + "]"
    else:
        text = _strict(value)
    return f'"{key}": {text}'


def _strict(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _finite(text: str) -> float:
    if not math.isfinite(float(text)):
        raise ValueError(f"{text} is not a finite number")
    return float(text)


def _result_from_json(study: Json) -> Result:
    parameters = {name: float(value) for name, value in study["parameters"].items()}
    name = study["case"] + "".join(f" {key}={value:g}" for key, value in parameters.items())
    # A baseline lists no checks, since it only ever holds passes.
    checks = study.get("checks", [{"name": "accepted", "verdict": PASS, "detail": ""}])
    caveats = study.get("caveats", [])
    problem = study.get("problem", {})
    result = Result(
        study["case"],
        parameters,
        [level_from_json(level) for level in study["levels"]],
        [Check(check["name"], _verdict(check["verdict"]), check["detail"]) for check in checks],
        name=study.get("name", name),
        refine=study.get("refine", "uniform"),
        problem=_description_from_json(problem),
        environment=study.get("environment", {}),
        notes=[Caveat(note) if note in caveats else note for note in study.get("notes", [])],
        command=study.get("command", ""),
        extrapolations={n: _estimate(each) for n, each in study.get("extrapolations", {}).items()},
        validation={n: _validation(each) for n, each in study.get("validation", {}).items()},
    )
    if "inputs" in problem:
        result = replace(result, inputs=Inputs(problem["inputs"], problem.get("solver_files")))
    if "diagnosis" in problem:
        cause = _cause_from_json(study.get("cause"))
        result = replace(result, diagnosis=Diagnosis(problem["diagnosis"], cause))
    return result


def _description_from_json(stored: Json) -> Description:
    known = without_none(_known(Description, stored))
    known["gates"] = {name: Gate(gate) for name, gate in known.get("gates", _FIRST_GATES).items()}
    for key in ("definitions", "check_definitions"):
        entries = known.get(key, {})
        known[key] = {name: Definition(**entry) for name, entry in entries.items()}
    known["reference_orders"] = {
        name: {int(mesh): order for mesh, order in orders.items()}
        for name, orders in known.get("reference_orders", {}).items()
    }
    return Description(**known)


def _cause_from_json(stored: Json | None) -> Cause | None:
    if stored is None:
        return None
    equivalent = _cause_from_json(stored.get("equivalent"))
    return Cause(stored["term"], stored["factor"], equivalent, stored.get("delay"))


def _estimate(stored: Json) -> Estimate:
    known = _known(Estimate, stored)
    known["behaviour"] = Behaviour(stored["behaviour"])
    return Estimate(**known)


def _validation(stored: Json) -> ValidationResult:
    known = _known(ValidationResult, stored)
    known["verdict"] = _verdict(stored["verdict"])
    return ValidationResult(**known)


def _verdict(word: str) -> Verdict:
    if word not in VERDICTS:
        raise ValueError(f"{word!r} is not a verdict")
    return Verdict(word)


def _known(record: type, stored: Json) -> Json:
    """Return the entries that are fields of a dataclass."""
    return {field.name: stored[field.name] for field in fields(record) if field.name in stored}
