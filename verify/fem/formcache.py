"""A cache of compiled forms that has no locks, so that nothing waits and a kill leaves none.

FFCx compiles into a folder that belongs to one worker. Finished modules are then copied to a shared
folder, from which a later worker links each one when FFCx asks for it.
"""

import contextlib
import hashlib
import os
import sys
import sysconfig
from pathlib import Path

import dolfinx

from verify.base.files import cache_folder, write_atomically
from verify.fem.parallel import COMM

READY = ".c.cached"  # FFCx's mark of a finished module. Its lock is the .c file.


class FormCache:
    """One worker's folder for compiled forms. Making one is collective."""

    def __init__(self, private: Path) -> None:
        stack = hashlib.sha256(f"{dolfinx.__file__} {dolfinx.__version__} {sys.version}".encode())
        self.private = private
        self.shared = cache_folder() / stack.hexdigest()[:16]
        if COMM.rank == 0:
            private.mkdir(parents=True, exist_ok=True)
        COMM.barrier()

    def link(self, name: str) -> None:
        """Put a shared module into the private folder, if there is one of that name.

        The lock comes first, so that of several ranks only one links or compiles.
        """
        module = self.shared / (name + sysconfig.get_config_var("EXT_SUFFIX"))
        with contextlib.suppress(OSError):
            if module.exists():
                for link in (name + ".c", module.name, name + READY):
                    (self.private / link).symlink_to(module)

    def publish(self) -> None:
        """Share what was compiled. If the folder cannot be written, later runs compile again."""
        if COMM.rank == 0:
            with contextlib.suppress(OSError):
                for module in self._compiled():
                    ready = self.private / (module.name.partition(".")[0] + READY)
                    if ready.exists() and not (self.shared / module.name).exists():
                        write_atomically(self.shared / module.name, module.read_bytes())

    def _compiled(self) -> list[Path]:
        """Leave out the links."""
        with os.scandir(self.private) as entries:
            return [Path(e) for e in entries if e.name.endswith(".so") and not e.is_symlink()]
