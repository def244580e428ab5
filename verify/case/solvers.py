"""Find the solver or the program that a case names."""

import importlib.util
import re
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from verify.base.errors import InputError, unknown


@dataclass(frozen=True)
class FunctionAddress:
    """Where a solver is: in a file, or else in a module that can be imported."""

    name: str
    file: Path | None = None
    module: str = ""

    @classmethod
    def of(cls, text: str) -> "FunctionAddress":
        """Read the value of the key `solver`, which is FILE.py:FUNCTION or MODULE:FUNCTION."""
        source, _, name = text.rpartition(":")
        if not source or not name.isidentifier():
            raise InputError('write it as "FILE.py:FUNCTION" or "MODULE:FUNCTION"')
        if source.endswith(".py"):
            return cls(name, file=Path(source))
        return cls(name, module=source)

    @property
    def source(self) -> str:
        return str(self.file or self.module)

    @property
    def package(self) -> str:
        """The first part of the module's name. A file has none."""
        return self.module.partition(".")[0]

    @property
    def is_users(self) -> bool:
        """Whether it is any other code than verify's own."""
        return self.package != "verify"


#: Where a value is stored: a module, and the attributes that lead on from it.
Place = tuple[str, ...]


@dataclass(frozen=True)
class Digests:
    """The checksums of a value, by which two processes compare it."""

    whole: bytes
    #: That of the value without the parts that the solver itself writes to.
    settings: bytes
    #: False if a part of the value is known only by its type.
    is_whole: bool


@dataclass(frozen=True)
class Global:
    """What the calling process has at one place."""

    digests: Digests
    #: The pickled value, if it can be sent.
    parcel: bytes | None
    exists: bool
    #: Whether the solver's code names it. Otherwise it may reach it, as through `getattr`.
    is_named: bool


@dataclass(frozen=True)
class Snapshot:
    """The values that a solver can reach in the process that calls `verify.check`."""

    values: Mapping[Place, Global]
    #: The user's modules that the solver imports, and those whose code pytest has rewritten.
    modules: tuple[str, ...]
    rewritten: frozenset[str]
    #: The names that the solver's code writes to.
    written: frozenset[str]
    #: Whether the solver must run with these values. Otherwise a difference is only reported.
    is_binding: bool
    #: False if the solver reaches more values than a snapshot holds.
    is_complete: bool
    #: Whether one of the modules' files is newer than the calling process.
    may_be_edited: bool


def locate_solver(text: str, folder: Path) -> str:
    """Return the key `solver` with the whole path of its file. Raise InputError if it is not there.

    Nothing is imported, as only the worker may run the user's code.
    """
    function = FunctionAddress.of(text)
    if function.file and (folder / function.file).is_file():
        code = (folder / function.file).read_bytes()
        if function.name.encode() not in code and b"import *" not in code:
            defined = re.findall(r"^def (\w+)", code.decode(errors="replace"), re.MULTILINE)
            raise InputError(f"{function.source}: {no_such_function(function.name, defined)}")
        return f"{(folder / function.file).resolve()}:{function.name}"
    if not _can_be_imported(function.package):
        raise InputError(f"{function.source} was not found. Paths are relative to the case file.")
    return text


def _can_be_imported(package: str) -> bool:
    if package in sys.modules:
        return True
    return package.isidentifier() and importlib.util.find_spec(package) is not None


def require_program(program: str, folder: Path) -> None:
    """Raise InputError unless the first word of a `command` can be run from the case's folder."""
    if program == "{python}" or shutil.which(folder / program if "/" in program else program):
        return
    raise InputError(
        f"'{program}' is not an executable file. Write ./{Path(program).name} for one beside the "
        "case file, or {python} for this Python."
    )


def no_such_function(name: str, defined: list[str]) -> str:
    """Return the message for a module that defines other functions than the one named."""
    advice = f"Put a plain script under `def {name}(problem):`, and return its result."
    return str(unknown("function", name, defined, advice))
