"""The ways in which a run ends without a verdict."""

import difflib
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """What the user gave cannot be used. The message says where, why, and the likely fix."""


class StudyError(Exception):
    """A study cannot go on. Under MPI it is raised on all ranks together."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put a file or a key in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: str, known: Iterable[str], advice: str = "") -> InputError:
    """Return the error for a name that is not among the `known` ones of its `kind`.

    It suggests the nearest name. If none is near, it lists them all and adds the `advice`.
    """
    choices = {choice.lower(): choice for choice in known}
    if near := difflib.get_close_matches(name.lower(), choices, n=1):
        return InputError(f"unknown {kind} '{name}'. Did you mean '{choices[near[0]]}'?")
    listed = ", ".join(choices.values()) or "none"
    return InputError(f"unknown {kind} '{name}'. Known: {listed}. {advice}".rstrip())


def guarded(command: Callable[[], int]) -> int:
    """Run a command and return its exit status. An exception is printed, and gives a status too.

    That is 2 for an InputError, 128 plus the signal's number for an interrupt, and otherwise 3.
    """
    try:
        return command()
    except (InputError, StudyError, OSError) as error:
        print(f"verify: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    except KeyboardInterrupt as interrupt:
        print("verify: interrupted. What was finished is kept; --resume goes on.", file=sys.stderr)
        signal_number = interrupt.args[0] if interrupt.args else signal.SIGINT
        return 128 + signal_number
    except Exception:  # Python's own status 1 would read as a failed check.
        traceback.print_exc()
        return 3
