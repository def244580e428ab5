"""A level as results.json and `result.levels` have it. That shape is released, and stays."""

import re
from dataclasses import asdict
from typing import Any

from verify.evidence.level import Effort, Level, LinearMethod
from verify.evidence.records import (
    BestApproximation,
    Evidence,
    Moments,
    OwnData,
    OwnMesh,
    Response,
    StepChanges,
    Timing,
)

#: An object on its way to or from JSON.
Json = dict[str, Any]

# These kinds of evidence are plain mappings or lists, and are stored under their own names.
_PLAIN = ["orders", "capped", "solvers_floors", "offsets", "scales", "digits", "unrefined"]
_PLAIN += ["visibility", "unread_files"]
_LINEAR_METHOD = re.compile(
    r"(?P<name>.*?)(?: \((?:(?P<fallback>fallback)|unused: (?P<unused>.+))\))?"
)


def level_to_json(level: Level) -> Json:
    """Return a level as one flat object, from which what has no value is left out."""
    stored: Json = dict(level.numbers)
    if level.effort.linear_solver is not None:
        stored["linear_solver"] = str(level.effort.linear_solver)
    if level.residual_pattern:
        stored["diagnosis"] = level.residual_pattern
    stored["floors"] = dict(level.floors)
    if evidence := _evidence_to_json(level.evidence):
        stored["evidence"] = evidence
    return stored


def level_from_json(stored: Json) -> Level:
    """Read a level of a results.json or of a baseline, as any release wrote it.

    Raises:
        KeyError, TypeError, ValueError or AttributeError: It is no level.
    """
    rest = dict(stored)
    floors = rest.pop("floors", {})
    evidence = _evidence_from_json(rest.pop("evidence", {}))
    pattern = _pop_text(rest, "diagnosis")
    method = _pop_text(rest, "linear_solver")
    for name, value in rest.items():
        if not isinstance(value, int | float):
            raise ValueError(f"{name} is not a number")

    # A steady solver may return a number called dt.
    dt = rest.pop("dt", None) if "time_steps" in rest else None
    effort = Effort(
        newton_steps=rest.pop("newton_steps", None),
        linear_iterations=rest.pop("linear_iterations", None),
        linear_solver=None if method is None else _linear_method(method),
        solve_seconds=rest.pop("solve_seconds", None),
    )
    return Level(
        cells=rest.pop("cells"),
        dofs=rest.pop("dofs"),
        h=rest.pop("h", None),
        time_steps=rest.pop("time_steps", None),
        dt=dt,
        seconds=rest.pop("seconds", None),
        measured=rest,
        floors=floors,
        effort=effort,
        evidence=evidence,
        residual_pattern=pattern or "",
    )


def without_none(entries: Json) -> Json:
    """Return the entries that have a value."""
    return {key: value for key, value in entries.items() if value is not None}


def _pop_text(stored: Json, key: str) -> str | None:
    """Take out a text. A number of that name is one that the solver returned, and stays."""
    return stored.pop(key) if isinstance(stored.get(key), str) else None


def _linear_method(text: str) -> LinearMethod:
    match = _LINEAR_METHOD.fullmatch(text)
    if match is None:
        return LinearMethod(text)
    unused = match["unused"].split(", ") if match["unused"] else []
    return LinearMethod(match["name"], tuple(unused), is_fallback=bool(match["fallback"]))


def _evidence_to_json(evidence: Evidence) -> Json:
    stored = without_none({kind: getattr(evidence, kind) for kind in _PLAIN})
    if evidence.own_mesh is not None:
        stored["domain"] = asdict(evidence.own_mesh)
    if evidence.incomplete_groups is not None:
        stored["groups"] = {"incomplete": list(evidence.incomplete_groups)}
    if evidence.moments is not None:
        stored["moments"] = {name: list(each.values) for name, each in evidence.moments.items()}
        stored["moment_scales"] = {name: each.scale for name, each in evidence.moments.items()}
    if evidence.read is not None:
        stored["read"] = dict.fromkeys(sorted(evidence.read), True)
    if evidence.responses is not None:
        stored["responses"] = {name: each.value for name, each in evidence.responses.items()}
    if evidence.in_time is not None:
        stored["in_time"] = {n: without_none(asdict(each)) for n, each in evidence.in_time.items()}
    if evidence.timing is not None:
        stored["timing"] = without_none(asdict(evidence.timing))
    if evidence.best is not None:
        stored["best"] = {name: asdict(each) for name, each in evidence.best.items()}
    if evidence.own_data is not None:
        stored["own_data"] = asdict(evidence.own_data)
    return stored


def _evidence_from_json(stored: Json) -> Evidence:
    kinds = {kind: stored[kind] for kind in _PLAIN if kind in stored}
    if "domain" in stored:
        kinds["own_mesh"] = OwnMesh(**stored["domain"])
    if "groups" in stored:
        kinds["incomplete_groups"] = stored["groups"]["incomplete"]
    if "moments" in stored:
        scales = stored["moment_scales"]
        kinds["moments"] = {
            n: Moments(values, scales[n]) for n, values in stored["moments"].items()
        }
    if "read" in stored:
        kinds["read"] = frozenset(stored["read"])
    if "responses" in stored:
        kinds["responses"] = {name: Response(text) for name, text in stored["responses"].items()}
    if "in_time" in stored:
        kinds["in_time"] = {name: StepChanges(**each) for name, each in stored["in_time"].items()}
    if "timing" in stored:
        kinds["timing"] = Timing(**stored["timing"])
    if "best" in stored:
        kinds["best"] = {name: BestApproximation(**each) for name, each in stored["best"].items()}
    if "own_data" in stored:
        kinds["own_data"] = OwnData(**stored["own_data"])
    return Evidence(**kinds)
