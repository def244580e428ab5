"""Load the file or the module that holds a solver, as nearly as can be as if it ran alone."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

from verify.base.files import cache_folder
from verify.case.solvers import FunctionAddress

#: A file gets this name if another module has its own.
STAND_IN = "solver_under_test"


def load_module(function: FunctionAddress) -> ModuleType:
    """Run the code that defines a solver, and return its module."""
    if function.is_users:
        # Bytecode goes by the second and the size, and would hide a quick edit of one character.
        sys.dont_write_bytecode = True
    return _run_file(function.file) if function.file else importlib.import_module(function.module)


def _run_file(path: Path) -> ModuleType:
    """With its own name, the module can be imported again: by `pickle`, Numba or a new process."""
    name = path.stem
    if not _is_free_for(name, path):
        name = STAND_IN
        _keep_numbas_cache_apart()
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = importlib.util.module_from_spec(spec)
    # A cache that Numba wrote under an earlier release asks for the stand-in.
    sys.modules[name] = sys.modules[STAND_IN] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _keep_numbas_cache_apart() -> None:
    """Beside the file, that cache would ask the script for the stand-in when it next runs alone."""
    os.environ["NUMBA_CACHE_DIR"] = str(cache_folder() / "numba")
    if config := sys.modules.get("numba.core.config"):  # DOLFINx imports Numba where there is one.
        config.reload_config()


def _is_free_for(name: str, path: Path) -> bool:
    """Tell whether a name stands for no module, or for this very file."""
    if "." in name:
        return False
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = importlib.util.find_spec(name)
        if spec is None or spec.origin is None:  # A bare folder gives way to a file.
            return True
        origin = spec.origin
    return origin is not None and Path(origin).resolve() == path.resolve()
