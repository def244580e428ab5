"""What is said of a solver's globals that are not the same in the calling process and its file."""

from collections.abc import Mapping

from verify.base.notes import Caveat
from verify.base.stamps import Mark, marked
from verify.case.study import Study

NAMES_SHOWN = 8


def notes_on_globals(study: Study, stamps: Mapping[str, str] | None) -> list[str]:
    """Return a note for each kind of mark that the worker has left among the stamps."""
    if study.snapshot is None:
        return []
    notes: list[str] = []
    if names := _listed(stamps, Mark.CARRIED):
        note = f"The solver ran with the calling process's {names}, and not with its file's."
        if study.snapshot.may_be_edited:
            note = Caveat(f"{note} If you have edited the file since its import, reload it.")
        notes.append(note)
    if names := _listed(stamps, Mark.LEFT):
        note = f"The solver ran as its file has it, and not with the calling process's {names}."
        if not study.snapshot.is_binding:
            note += " To run it with those, pass the function itself as `solver`."
        notes.append(Caveat(note))
    if names := _listed(stamps, Mark.CACHE):
        note = f"The solver did not get what the calling process has stored in {names}."
        notes.append(Caveat(f"{note} It writes there itself, so that was taken for a cache."))
    if names := _listed(stamps, Mark.UNCOMPARED):
        note = f"The solver ran with {names} as its file makes it."
        notes.append(Caveat(f"{note} A change to that in the calling process would not be seen."))
    if study.snapshot.is_binding and not study.snapshot.is_complete:
        note = f"Only the {len(study.snapshot.values)} globals nearest to the solver were compared."
        notes.append(
            Caveat(f"{note} A change to another in the calling process would not be seen.")
        )
    return notes


def _listed(stamps: Mapping[str, str] | None, mark: Mark) -> str:
    names = marked(stamps, mark)
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return ", ".join(names[:NAMES_SHOWN]) + more
