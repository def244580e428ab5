"""The solver's own modules, and the places in them."""

import glob
import importlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType

from verify.base.stamps import installed_package, is_standard
from verify.case.solvers import Place

#: Stands for the solver's module, which may have another name in each process.
SOLVERS_MODULE = ""
#: The value of a place that does not exist.
ABSENT = object()
# These are libraries also where they run from a checkout.
_LIBRARIES = "verify", "dolfinx", "ufl", "basix", "ffcx", "mpi4py", "petsc4py", "slepc4py"


@dataclass
class Scope:
    """The user's modules that both processes import, by their keys: a name, or SOLVERS_MODULE."""

    modules: dict[str, ModuleType]
    #: The keys of those whose code pytest has rewritten in the calling process.
    rewritten: set[str] = field(default_factory=set)

    def key(self, module: object) -> str | None:
        """Return the key of a module or of its globals, or None if it is not one of these."""
        for key, own in self.modules.items():
            if module is own or module is vars(own):
                return key
        return None

    def place_of(self, definition: type | FunctionType) -> Place | None:
        """Return where a class or a function is defined, or None if it is not found there."""
        module = sys.modules.get(definition.__module__)
        if module is None:
            return None
        key = self.key(module)
        place = (module.__name__ if key is None else key, *definition.__qualname__.split("."))
        return place if self.value(place) is definition else None

    def value(self, place: Place) -> object:
        """Return what is stored at a place, or ABSENT. No property or other hook is run."""
        key, *names = place
        found: object = self.modules.get(key) or sys.modules.get(key, ABSENT)
        for name in names:
            found = attributes(found).get(name, ABSENT)
        return found

    def load(self, key: str) -> ModuleType:
        """Return any module by its key, and import it if need be."""
        return self.modules.get(key) or importlib.import_module(key)

    def is_users(self, module: object) -> bool:
        """Tell whether a module is the user's: not installed, or of the solver's package."""
        file = attributes(module).get("__file__")
        if not isinstance(module, ModuleType) or not isinstance(file, str):
            return attributes(module).get("__name__") == "__main__"
        package = module.__name__.partition(".")[0]
        solvers_package = self.modules[SOLVERS_MODULE].__name__.partition(".")[0]
        return package not in _LIBRARIES and _is_users_file(file, package == solvers_package)

    def is_users_code(self, definition: type | FunctionType) -> bool:
        """Tell whether a class or a function is the user's, or was generated, as by `lambdify`."""
        if isinstance(definition, type):
            name = definition.__module__
        else:
            name = definition.__globals__.get("__name__", "")
        return name not in sys.modules or self.is_users(sys.modules[name])

    def show(self, place: Place) -> str:
        """Return a place as the user would write it."""
        key, *names = place
        if key == SOLVERS_MODULE:
            key = Path(self.modules[key].__file__ or "").stem
        return ".".join([key, *names])


@cache
def _is_users_file(file: str, in_solvers_package: bool) -> bool:
    if not file.endswith(".py") or is_standard(Path(file)):
        return False
    if in_solvers_package:
        return True
    return not installed_package(Path(file)) and not any(map(_is_pips_package, Path(file).parents))


@cache
def _is_pips_package(folder: Path) -> bool:
    """Tell whether pip has put it there, as `pip install --target` does outside site-packages."""
    return any(folder.parent.glob(f"{glob.escape(folder.name)}-*.dist-info"))


def attributes(holder: object) -> Mapping[str, object]:
    """Return what a module or a class holds itself. Anything else holds nothing."""
    return vars(holder) if issubclass(type(holder), ModuleType | type) else {}
