"""The [petsc] table. It may tune the linear solves and print, but touch no file and run no code."""

import re
from typing import Any

from verify.base.errors import InputError, at
from verify.case.keys import formula, table

# These options take a viewer, which PETSc spells TYPE:FILE:FORMAT:MODE.
_VIEWS = re.compile(r"view|monitor|converged_(reason|rate)")
# The viewers that only print.
_PRINTS = re.compile(r"(ascii)?(:(stdout|stderr)?(:\w*)?)?")
# These words in a name mean a file, a window or a library. icntl_22 puts MUMPS's factors on disk.
_ACTS = re.compile(
    r"(^|_)(dump|plot|draw|lg|saws|socket|file(name)?|(tmp)?dir|save|write|load|dll|icntl_22)(_|$)"
)
_PLAIN = re.compile(r"[\w.,+-]+")

#: By name, with no dash. None switches an option on.
PetscOptions = dict[str, str | int | None]


def read_options(value: Any) -> PetscOptions:
    """Return the options as PETSc takes them. A viewer that is set to false is left out.

    Raises:
        InputError: An option is malformed, would use a file or a window, or would run code.
    """
    options: PetscOptions = {}
    for key, setting in table(value).items():
        name = key.lstrip("-").lower()
        with at(name):
            is_viewer_off = setting is False and _VIEWS.search(name)
            if not is_viewer_off:
                options[name] = _setting(name, setting)
    return options


def _setting(name: str, setting: object) -> str | bool | None:
    if not re.fullmatch(r"\w+", name):
        raise InputError("the name of an option has only letters, digits and underscores")
    if "python" in f"{name} {setting}".lower():
        raise InputError("PETSc's python types would run code. Use `solver` for that.")
    if _ACTS.search(name):
        raise InputError("it would use a file or a window. Use `solver` for that.")
    if setting is True or setting == "":
        return None
    if setting is False:
        return setting
    text = formula(setting)
    is_viewer = _VIEWS.search(name) or ":" in text or text in ("binary", "draw", "socket", "saws")
    allowed = _PRINTS if is_viewer else _PLAIN
    if not allowed.fullmatch(text):
        raise InputError(
            f"'{text}' would use a file or a window. Write {name} = true, and read the study's "
            "output in the report's folder."
        )
    return text
