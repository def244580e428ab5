"""What a result keeps of its study, so that it can be shown and compared without the case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from verify.case.study import Study
from verify.checks import meanings
from verify.checks.expectations import Order, Orders
from verify.evidence.level import Level
from verify.evidence.quantities import Definition
from verify.results.result import Description


def describe(study: Study, levels: Sequence[Level]) -> Description:
    """Complete what a study's model says of itself, and keep only the definitions that it needs."""
    model = study.model
    own = model.describe(study, levels)
    quantities = model.quantities(levels)

    solver = " ".join(study.command) or Path(study.solver).name or "built in"
    settings = {**own.settings, "solver": solver}

    labels = {expectation.key[0] for expectation in study.expectations}
    known_checks = {**meanings.CHECKS, **own.check_definitions}
    checks = {label: meaning for label, meaning in known_checks.items() if label in labels}

    names = [name for name in quantities if any(name in level.numbers for level in levels)]
    names += [name for check in checks.values() for name in check.uses]

    stated_orders = {e.quantity: e.order for e in study.expectations if isinstance(e, Order)}
    reference_orders = {e.quantity: e.table for e in study.expectations if isinstance(e, Orders)}
    return replace(
        own,
        title=study.title,
        reference=study.reference,
        settings={name: value for name, value in settings.items() if value},
        definitions=_needed(names, {**meanings.QUANTITIES, **own.definitions}),
        check_definitions=checks | meanings.OF_ANY_STUDY,
        dimension=model.dimension,
        orders={**own.orders, **stated_orders},
        reference_orders=reference_orders,
        gates={name: quantity.gate for name, quantity in quantities.items() if quantity.gate},
        columns={name: quantity.column for name, quantity in quantities.items() if quantity.column},
        fingerprint=model.fingerprint,
        slug=study.slug,
    )


def _needed(names: Iterable[str], defined: Mapping[str, Definition]) -> dict[str, Definition]:
    """Return the definitions of these names, each after those that it uses."""
    found: dict[str, Definition] = {}
    for name in names:
        if name in defined:
            found |= _needed(defined[name].uses, defined)
            found[name] = defined[name]
    return found
