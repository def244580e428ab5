"""From a case with equations to its studies."""

from dataclasses import replace

from verify.base.errors import InputError, at, unknown
from verify.case.expect import mentioned
from verify.case.kind import Case, Kind, expecting
from verify.case.parameters import combinations, with_their_sources
from verify.case.study import Study
from verify.equations.domains import ON_AXIS, Domain, read_domain
from verify.equations.expectations import allowing_for_the_steps, defaults
from verify.equations.keys import RESERVED, VOCABULARY, EquationsSettings
from verify.equations.model import Equations
from verify.equations.preflight import inspect
from verify.equations.schedule import read_schedule
from verify.formulas.idleness import neutral_parameters
from verify.formulas.system import Statement


def _claims(keys: set[str]) -> bool:
    """Tell whether a case with these keys is of this kind. A solver may return numbers alone."""
    numbers_alone = keys & {"solver", "command"} and not keys & {"solution", "source"}
    return bool(keys & {"equation", "equations"} or numbers_alone)


def _load(case: Case) -> list[Study]:
    """Return a study for each combination of the parameters, or raise InputError."""
    settings = case.settings(VOCABULARY)
    _require_consistent(settings, case.solving)
    domain = read_domain(settings, case.file.parent)
    with at("parameters"):
        reserved = list(RESERVED)
        if domain.dimension == 3:
            reserved.append("z")
        if "end_time" in settings:
            reserved.append("t")
        rows = combinations(settings["parameters"], reserved)
    expect = settings.pop("expect", {})
    schedule = read_schedule(settings, domain)
    with at("expect"):
        asked = frozenset(mentioned(expect))
    model = Equations(
        _statement(settings, domain, tuple(rows[0])),
        domain,
        schedule,
        asked,
        settings.get("up_to_constant", ()),
        settings.get("error_degree", 0),
    )
    entries = model.system.entries
    if strangers := set(model.up_to_constant) - entries.keys():
        raise InputError(f"up_to_constant: {unknown('field', strangers.pop(), entries)}")
    factors = with_their_sources(model.system.named, settings["parameters"])
    studies = []
    for parameters in rows:
        study = case.study(model, settings, parameters, rows)
        notes = *inspect(model, parameters), *neutral_parameters(factors, rows)
        study = replace(study, levels=len(schedule.divisions), notes=notes)
        study = expecting(study, defaults(study, expect), expect)
        studies.append(allowing_for_the_steps(study))
    return studies


def _statement(
    settings: EquationsSettings, domain: Domain, parameters: tuple[str, ...]
) -> Statement:
    axisymmetric = settings.get("coordinates") == "axisymmetric"
    least, largest = domain.bounds[:, 0]
    if axisymmetric and (domain.dimension != 2 or least < -ON_AXIS * largest):
        raise InputError(
            "coordinates: an axisymmetric domain is one in 2D with x ≥ 0, since x is the radius"
        )
    return Statement(
        settings.get("solution", ()),
        settings.get("equation") or settings.get("equations", ()),
        domain.dimension,
        parameters,
        settings.get("end_time", 0.0),
        float(largest) if axisymmetric else 0.0,
        domain.parts,
    )


def _require_consistent(settings: EquationsSettings, solving: bool) -> None:
    if "equation" in settings and "equations" in settings:
        raise InputError("give `equation` or [equations], not both. The former is the entry f.")
    has_equations = bool(settings.keys() & {"equation", "equations"})
    if has_equations and "solution" not in settings:
        raise InputError(
            'the equation needs a solution to make its data from, such as solution = "exp(x) * '
            'cos(2 * y)". Keys must stand above the first [table].'
        )
    if solving and not settings.keys() & {"solver", "command"}:
        raise InputError(
            'name the solver to be judged, as in solver = "mine.py:solve", above the first '
            "[table]. The built-in one solves only p-Dirichlet cases."
        )


EQUATIONS = Kind("cases with equations", VOCABULARY, _claims, _load)
