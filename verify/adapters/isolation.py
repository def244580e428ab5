"""Undo what a user's solver leaves in a process that must go on to the next study.

A worker is simply replaced. The ranks of a job cannot be, so there this is the best to be had.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from verify.adapters.function import forget_solvers
from verify.base.stamps import installed_package, is_standard
from verify.case.solvers import FunctionAddress
from verify.fem.installation import keeping_petsc_options


@contextmanager
def leaving_no_trace(solver: FunctionAddress) -> Iterator[None]:
    """Put back the modules, the search path, the folder, the environment and PETSc's options.

    That is for a block that ends normally. After an exception the job is aborted in any case.
    """
    modules = set(sys.modules)
    search_path = list(sys.path)
    folder = Path.cwd()
    environment = dict(os.environ)
    with keeping_petsc_options():
        yield
    forget_solvers()
    for name in set(sys.modules) - modules:
        package = name.partition(".")[0]
        if package not in modules and _is_users_module(name, package == solver.package):
            del sys.modules[name]
    sys.path[:] = search_path
    os.chdir(folder)
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


def _is_users_module(name: str, in_solvers_package: bool) -> bool:
    """Tell whether to unload a module. Installed libraries stay, as many cannot be loaded twice."""
    module = sys.modules[name]
    file = getattr(module, "__file__", None)
    if file is None:  # A folder with no __init__.py, which would keep its modules as attributes.
        folders = getattr(module, "__path__", [])
        return any(in_solvers_package or not installed_package(Path(f)) for f in folders)
    # A compiled part of a package goes too, or the new package would lack it as an attribute.
    compiled_alone = not file.endswith(".py") and "." not in name
    if compiled_alone or is_standard(Path(file)):
        return False
    return in_solvers_package or not installed_package(Path(file))
