"""verify faults"""

import sys
from argparse import Namespace

from verify.commands.known_faults import FAULTS, SOUND, FaultyRun, run_trials
from verify.commands.survey import survey_case
from verify.report.text import table


def main(arguments: Namespace) -> int:
    """Survey the given case's terms, or with no case run the known faults."""
    return survey_case(arguments) if arguments.case else _known_faults(arguments)


def _known_faults(arguments: Namespace) -> int:
    trials = []
    for trial in run_trials():
        trials.append(trial)
        print(f"[{len(trials):2}/{len(FAULTS)}] {FAULTS[trial.name]}", file=sys.stderr, flush=True)
        if arguments.explain and trial.first_alarm:
            print(f"{FAULTS[trial.name]}: {trial.first_alarm.detail}\n")
    print(table(map(_row, trials), ["fault", "first caught by", "on mesh", "an order test alone"]))
    faults = [trial for trial in trials if trial.name != SOUND]
    caught = sum(trial.as_it_should_be for trial in faults)
    missed = sum(trial.orders_pass for trial in faults)
    print(f"\nCaught {caught} of {len(faults)} faults. An order test alone would miss {missed}.")
    return 0 if all(trial.as_it_should_be for trial in trials) else 1


def _row(trial: FaultyRun) -> list[str]:
    alarm = trial.first_alarm
    if alarm:
        caught = [alarm.name, str(trial.mesh_of(alarm))]
    else:
        caught = ["no alarm" if trial.name == SOUND else "ESCAPED", ""]
    by_orders = "misses it" if trial.orders_pass else "catches it"
    return [FAULTS[trial.name], *caught, "" if trial.name == SOUND else by_orders]
