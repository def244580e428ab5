"""Notes on what a study with equations has found."""

from collections.abc import Iterator

from verify.equations.in_time import ROUNDING
from verify.equations.schedule import Schedule
from verify.evidence.records import Response
from verify.evidence.series import Levels
from verify.formulas.system import System
from verify.results.result import Caveat, Level


def remarks(system: System, schedule: Schedule, rows: list[Level]) -> Iterator[str]:
    levels = Levels(rows)
    missing = [name for name in system.fields if f"L2_{name}" not in rows[-1]]
    numbers = (n for n in system.entries if system.is_number(n) and not system.is_used(n))
    if missing := missing + [name for name in numbers if name not in rows[-1]]:
        yield Caveat(f"The solver does not return {', '.join(missing)}, so that is not checked.")
    for name in system.fields:
        if (errors := levels.series(f"L2_{name}")).is_noise:
            nearly = "" if errors.exact.all() else " as far as a solver's tolerance lets one tell"
            yield Caveat(
                f"The solution {name} lies in the discrete space{nearly}, so no order of "
                "convergence was measured. For that, choose one that is no polynomial."
            )
    known = {*levels.evidence("read"), *(name.partition("_")[2] for name in rows[-1]["floors"])}
    if unread := [n for n in system.right_hand_sides if not system.is_used(n) and n not in known]:
        yield Caveat(
            f"The solver never reads {' or '.join(f'problem.data.{name}' for name in unread)}, so "
            "that part of the stated problem is not tested."
        )
    for name, response in levels.evidence("responses").items():
        if response == Response.HAS_OWN_DATA:
            yield Caveat(
                f"The solver has its own data for {name}. It is checked against the stated "
                "solution, but not against the stated equation."
            )
    if digits := rows[-1].get("evidence", {}).get("digits"):
        yield Caveat(
            f"The command writes only {min(digits.values())} digits, so rounding limits what "
            f"{' and '.join(digits)} can show. Write 17, in double precision."
        )
    if share := levels.evidence("domain").get("share"):
        yield Caveat(
            f"The solver's own mesh has {share:.6g} times the measure of the stated domain."
        )
    for number in levels.evidence("groups").get("incomplete", []):
        yield Caveat(
            f"With this DOLFINx, ds({number}) leaves out the facets that are also in another "
            f"group. Use DOLFINx 0.9 or later, or make tags of facet_tags.find({number}) alone."
        )
    if system.end_time:
        yield from map(Caveat, _on_time(schedule, levels))


def _on_time(schedule: Schedule, levels: Levels) -> Iterator[str]:
    timing, capped = levels.evidence("timing"), levels.evidence("capped")
    if schedule.has_one_mesh:
        yield "There is one mesh, so the order in space is not tested."
    elif capped:
        name, order = next(iter(capped.items()))
        yield (
            f"With these steps, time limits {name} to order {levels.evidence('orders')[name]:.3g}, "
            f"so the element's order {order} is not tested."
        )
    for name, found in levels.evidence("in_time").items():
        if max(found["changes"], default=1) <= ROUNDING:
            yield f"{name} does not change with the steps, so no order in time was measured."
    for name in timing.get("explicit", []):
        yield (
            f"The solver takes `{name}` at the start of each step. That suits an explicit scheme; "
            "backward Euler takes it at the end."
        )
    if timing.get("forgets"):
        yield (
            "The result at the end does not depend on the initial values, so a fault in them "
            "cannot show. Yield each step, or shorten end_time."
        )
