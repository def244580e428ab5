"""What a result keeps of its study, so that it can be shown and compared without the case."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from verify.case.study import Study
from verify.checks import meanings
from verify.checks.expectations import Order, Orders
from verify.results.result import Definition, Level


def describe(study: Study, levels: list[Level]) -> dict[str, Any]:
    """Return the `problem` entry of a result."""
    model, expectations = study.model, study.expectations
    statement, quantities = model.statement(study, levels), model.quantities(levels)
    solver = " ".join(study.command) or Path(study.solver).name or "built in"
    settings = statement["settings"] | {"solver": solver}
    defined = meanings.QUANTITIES | statement["definitions"]
    explained = meanings.CHECKS | statement["check_definitions"]
    labels = {getattr(e, "label", None) or e.name for e in expectations}
    checks = {label: explained[label] for label in explained if label in labels}
    names = [name for name in quantities if any(name in level for level in levels)]
    names += [name for check in checks.values() for name in check.uses]
    return {
        "title": study.title,
        "reference": study.reference,
        **statement,
        "definitions": _plain(_needed(names, defined)),
        "check_definitions": _plain(checks | meanings.OF_ANY_STUDY),
        "settings": {name: value for name, value in settings.items() if value},
        "dimension": model.dimension,
        "orders": {name: order for name, order in statement.get("orders", {}).items() if order}
        | {e.quantity: e.order for e in expectations if isinstance(e, Order)},
        "reference_orders": {
            e.quantity: {str(k): order for k, order in e.table.items()}
            for e in expectations
            if isinstance(e, Orders)
        },
        "gates": {name: quantity.gate for name, quantity in quantities.items() if quantity.gate},
        "columns": {name: q.column for name, q in quantities.items() if q.column},
        "fingerprint": model.fingerprint,
        "slug": study.slug,
    }


def _needed(names: Iterable[str], defined: dict[str, Definition]) -> dict[str, Definition]:
    found: dict[str, Definition] = {}
    for name in names:
        if name in defined:
            found |= _needed(defined[name].uses, defined) | {name: defined[name]}
    return found


def _plain(definitions: dict[str, Definition]) -> dict[str, dict[str, Any]]:
    return {
        name: {key: value for key, value in vars(definition).items() if value}
        for name, definition in definitions.items()
    }
