"""Notes on what a study with equations has found."""

from collections.abc import Iterator, Mapping

from verify.base.notes import Caveat
from verify.checks.orders import TOLERANCE
from verify.equations.coupling import Coupling
from verify.equations.in_time import ROUNDING
from verify.equations.norms import ErrorName
from verify.equations.schedule import Schedule
from verify.evidence.records import Evidence, Response
from verify.evidence.series import Levels
from verify.formulas.system import System

# A bias shows for certain only well above the threshold, since it was measured on a coarse mesh.
VISIBLE = 2


def remarks(
    system: System, schedule: Schedule, errors: Mapping[str, ErrorName], levels: Levels
) -> Iterator[Caveat]:
    """Yield what a finished study has left unchecked. `errors` are all that it may have."""
    yield from map(Caveat, _on_the_results(system, levels))
    yield from map(Caveat, _on_the_data(system, errors, levels))
    yield from map(Caveat, _on_the_measuring(levels))
    if system.end_time:
        yield from map(Caveat, _on_time(schedule, levels.evidence))


def _on_the_results(system: System, levels: Levels) -> Iterator[str]:
    measured = levels.rows[-1].numbers
    numbers = [n for n in system.entries if system.is_number(n) and not system.is_used(n)]
    missing = [name for name in system.fields if str(ErrorName(name)) not in measured]
    missing += [name for name in numbers if name not in measured]
    if missing:
        yield f"The solver does not return {', '.join(missing)}, so that is not checked."
    for name in system.fields:
        errors = levels.series(str(ErrorName(name)))
        if errors.is_noise:
            nearly = "" if errors.exact.all() else " as far as a solver's tolerance lets one tell"
            yield (
                f"The solution {name} lies in the discrete space{nearly}, so no order of "
                "convergence was measured. For that, choose one that is no polynomial."
            )


def _on_the_data(system: System, errors: Mapping[str, ErrorName], levels: Levels) -> Iterator[str]:
    measured = {error.entry for name, error in errors.items() if name in levels.rows[-1].floors}
    tested = measured | (levels.evidence.read or set())
    unread = [n for n in system.right_hand_sides if not system.is_used(n) and n not in tested]
    if unread:
        yield (
            f"The solver never reads {' or '.join(f'problem.data.{name}' for name in unread)}, so "
            "that part of the stated problem is not tested."
        )
    weak = [term for term, ratio in (levels.evidence.visibility or {}).items() if ratio < VISIBLE]
    wholes = [f"`{term}`" for term in weak if not any(term in other for other in {*weak} - {term})]
    if wholes:
        yield (
            f"In this case {' or '.join(wholes)} is too weak to show: a solver with twice as much "
            "of it could pass. Choose parameters or a solution that give it more weight."
        )
    for name, response in (levels.evidence.responses or {}).items():
        if response is Response.HAS_OWN_DATA:
            yield (
                f"The solver has its own data for {name}. It is checked against the stated "
                "solution, but not against the stated equation."
            )


def untested_orders(
    errors: Mapping[str, ErrorName], stated: Mapping[str, float], coupling: Coupling
) -> Iterator[Caveat]:
    """Yield where another field, or an order that [expect] has `stated`, hides an element's own."""
    levels = coupling.levels
    for name, promised in (levels.evidence.orders or {}).items():
        if not promised or name not in errors or not errors[name].is_plain:
            continue
        bound = coupling.bound(errors[name])
        has_its_own = (levels.series(name).orders[-1:] >= promised - TOLERANCE).all()
        if bound and bound.order < promised and name not in stated and not has_its_own:
            yield Caveat(
                f"The element of {bound.driver} limits {name} to order {bound.order:g}, through "
                f"the equations. So the order {promised:g} of its own element is not tested."
            )
        expected = min(promised, bound.order) if bound else promised
        if stated.get(name, expected) < expected - TOLERANCE:
            yield Caveat(
                f"[expect] asks only order {stated[name]:g} of {name}, where the default is "
                f"{expected:g}. So a fault that costs no more than that cannot show."
            )


def _on_the_measuring(levels: Levels) -> Iterator[str]:
    if digits := levels.rows[-1].evidence.digits:
        yield (
            f"The command writes only {min(digits.values())} digits, so rounding limits what "
            f"{' and '.join(digits)} can show. Write 17, in double precision."
        )
    if files := levels.rows[-1].evidence.unread_files:
        more = f" and {len(files) - 1} more" if len(files) > 1 else ""
        yield f"The command also writes {files[0]}{more}, which verify cannot read or check."
    own_mesh = levels.evidence.own_mesh
    if own_mesh and own_mesh.share:
        share = f"{own_mesh.share:.6g}"
        yield f"The solver's own mesh has {share} times the measure of the stated domain."
    for number in levels.evidence.incomplete_groups or []:
        yield (
            f"With this DOLFINx, ds({number}) leaves out the facets that are also in another "
            f"group. Use DOLFINx 0.9 or later, or make tags of facet_tags.find({number}) alone."
        )


def _on_time(schedule: Schedule, evidence: Evidence) -> Iterator[str]:
    if schedule.has_one_mesh:
        yield "There is one mesh, so the order in space is not tested."
    elif evidence.capped and evidence.orders:
        name, order = next(iter(evidence.capped.items()))
        yield (
            f"With these steps, time limits {name} to order {evidence.orders[name]:.3g}, "
            f"so the element's order {order} is not tested."
        )
    for name, found in (evidence.in_time or {}).items():
        if max(found.changes, default=1) <= ROUNDING:
            yield f"{name} does not change with the steps, so no order in time was measured."
    if evidence.timing is None:
        return
    for name in evidence.timing.explicit or []:
        yield (
            f"The solver takes `{name}` at the start of each step. That suits an explicit scheme; "
            "backward Euler takes it at the end."
        )
    if evidence.timing.seen == [] and schedule.time_order <= 1:
        yield (
            "Nothing shows at which time the solver ends, and a step too many would not lower its "
            "order. Yield each step."
        )
    if evidence.timing.forgets:
        yield (
            "The result at the end does not depend on the initial values, so a fault in them "
            "cannot show. Yield each step, or shorten end_time."
        )
