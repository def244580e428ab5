"""From a p-Dirichlet case to its studies."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from verify.base.errors import InputError, at, unknown
from verify.case.document import key_of
from verify.case.expect import mentioned
from verify.case.keys import Toml, table
from verify.case.kind import Case, Kind, expecting
from verify.case.parameters import combinations, require_no_typo
from verify.case.study import Study
from verify.formulas.fields import POSITION_NAMES
from verify.meshes.domains import DOMAINS, named_domain
from verify.meshes.mesh import Mesh
from verify.meshes.reading import read_mesh
from verify.pdirichlet.boundary import facet_kinds
from verify.pdirichlet.expectations import defaults
from verify.pdirichlet.keys import KEYS, VOCABULARY, PDirichletSettings
from verify.pdirichlet.model import PDirichlet
from verify.pdirichlet.preflight import inspect, untested_parts
from verify.pdirichlet.quantities import INEQUALITIES, QUANTITIES

ADAPTIVE_MAX_DOFS = 1_000_000
# By default a uniform study has as many meshes as stay below this many cells.
UNIFORM_MAX_CELLS = 30_000
RESERVED = (*POSITION_NAMES, "t", "ux", "uy", "uz", "pi", "and", "or", "not")
_ADAPTIVE_ONLY = "theta", "tolerance", "max_dofs", "expect", "levels"
_OWN_KEYS = {field.name for field in fields(PDirichlet)} - {"parameters"}


def _load(case: Case) -> list[Study]:
    """Return a study for each variant and each combination of parameters, or raise InputError."""
    if any(isinstance(case.document.get(key), list | dict) for key in ("domain", "solution")):
        raise InputError(
            "a box, or a solution with several parts, needs `equation` or [equations]. With "
            "neither, a case states the p-Dirichlet problem."
        )
    variants = _variants(case.document, case.overrides)
    studies = []
    for document, overrides in variants:
        settings = replace(case, document=document, overrides=tuple(overrides)).settings(VOCABULARY)
        for study in _studies(case, settings):
            name = f"{study.name} {study.refine}" if len(variants) > 1 else study.name
            studies.append(replace(study, name=name))
    return studies


def _variants(document: Toml, overrides: tuple[str, ...]) -> list[tuple[Toml, list[str]]]:
    """Return the case and its uniform companion, each with the overrides that are meant for it."""
    own = [s.strip().removeprefix("uniform.") for s in overrides if key_of(s) == "uniform"]
    common = [s for s in overrides if key_of(s) != "uniform"]
    if "uniform" not in document and not own:
        return [(document, common)]
    with at("uniform"):
        companion = table(document.pop("uniform", {}))
        if strangers := {*companion, *map(key_of, own)} - {"levels", "expect"}:
            raise unknown("key", strangers.pop(), ["levels", "expect"])
        if document.get("refine") != "adaptive":
            raise InputError('this table adds to a case that has refine = "adaptive"')
    shared = {key: value for key, value in document.items() if key not in _ADAPTIVE_ONLY}
    uniform = shared | companion | {"refine": "uniform"}
    # An override of `refine` chooses one of the two.
    chosen = [s.partition("=")[2] for s in common if key_of(s) == "refine"]
    if chosen and "uniform" in chosen[-1].lower():
        return [(uniform, common + own)]
    if chosen:
        return [(document, common)]
    return [
        (document, common),
        (uniform, [s for s in common if key_of(s) not in _ADAPTIVE_ONLY] + own),
    ]


def _studies(case: Case, settings: PDirichletSettings) -> list[Study]:
    _require_consistent(settings)
    first = _first_mesh(settings, case.file.parent)
    settings = _defaults(settings, first) | settings
    expect = settings.pop("expect", {})
    with at("expect"):
        asked = {*settings.get("inequalities", ()), *mentioned(expect)}
    settings["inequalities"] = tuple(name for name in INEQUALITIES if name in asked)
    with at("parameters"):
        rows = _combinations(settings)
    own: dict[str, Any] = {key: value for key, value in settings.items() if key in _OWN_KEYS}
    studies = []
    for parameters in rows:
        with at("neumann"):
            kinds = facet_kinds(first, settings.get("neumann", ()), parameters)
        model, notes = inspect(PDirichlet(parameters, first, kinds, **own))
        if settings.keys() & {"solver", "command"} and model.solution:
            notes += untested_parts(model)
        study = replace(case.study(model, settings, parameters, rows, ["p"]), notes=notes)
        _require_applicable(study)
        studies.append(expecting(study, defaults(study, expect), expect))
    return studies


def _combinations(settings: PDirichletSettings) -> list[dict[str, float]]:
    given = settings["parameters"]
    if "p" not in given:
        raise InputError(
            "the exponent p is missing. Add a line such as p = 3 under [parameters]. A case of "
            "another problem than the p-Dirichlet one needs `equation`."
        )
    rows = [row | {"delta": row.get("delta", 0.0)} for row in combinations(given, RESERVED)]
    for row in rows:
        if row["p"] <= 1:
            raise InputError(f"p: must be greater than 1, not {row['p']:g}")
        if row["delta"] < 0:
            raise InputError(f"delta: must be 0 or more, not {row['delta']:g}")
    text = str({**settings, "parameters": list(given.values())})
    keys = KEYS.keys() - {"limit", "diagnose", "validation"}
    require_no_typo(rows[0], text, known=["p", "delta", *keys])
    return rows


def _require_consistent(settings: PDirichletSettings) -> None:
    if ("domain" in settings) == ("mesh" in settings):
        raise InputError(
            f"give exactly one of `domain` and `mesh`. The domains are {', '.join(DOMAINS)}."
        )
    if ("solution" in settings) == ("source" in settings):
        raise InputError(
            "give exactly one of `solution` and `source`. With a source, a known solution goes in "
            "`exact`."
        )
    data_keys = settings.keys() & {"exact", "dirichlet_data", "neumann_data"}
    if data_keys and "solution" in settings:
        key = data_keys.pop()
        raise InputError(f"{key}: it goes with `source`. A `solution` gives its own data.")
    if "neumann_data" in settings and "neumann" not in settings:
        raise InputError("neumann_data: there is no Neumann part. Select it with `neumann`.")
    if settings.get("load") == "flux" and "source" in settings:
        raise InputError('load: "flux" needs a `solution`. A `source` takes "quadrature".')


def _first_mesh(settings: PDirichletSettings, folder: Path) -> Mesh:
    if "domain" in settings:
        return named_domain(settings["domain"])
    with at(f"mesh: {settings['mesh']}"):
        return read_mesh(folder / settings["mesh"])


def _defaults(settings: PDirichletSettings, first: Mesh) -> PDirichletSettings:
    load = "quadrature" if "source" in settings else "flux"
    if settings.get("refine") == "adaptive":
        levels = 100 if settings.keys() & {"tolerance", "max_dofs"} else 20
        return {"load": load, "levels": levels, "max_dofs": ADAPTIVE_MAX_DOFS}
    sizes = (len(first.cells) * 2 ** (first.dimension * k) for k in range(8))
    count = sum(size < UNIFORM_MAX_CELLS for size in sizes)
    return {"load": load, "refine": "uniform", "levels": max(3, count)}  # Enough for an order.


def _require_applicable(study: Study[PDirichlet]) -> None:
    """Refuse a key that needs a quantity which this problem does not have."""
    needs = [("inequalities", name) for name in study.model.inequalities]
    if study.is_adaptive:
        needs.append(("refine", "eta2"))
    if study.model.tolerance:
        needs.append(("tolerance", "eta2"))
    for key, name in needs:
        if lacking := QUANTITIES[name].lacks(study.model.traits):
            raise InputError(f"{key}: it takes {name}, which needs {lacking}")


P_DIRICHLET = Kind("p-Dirichlet cases", VOCABULARY, claims=lambda keys: True, studies=_load)
