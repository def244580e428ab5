"""A cache of compiled forms that has no locks, so that nothing waits and a kill leaves none.

FFCx compiles into a folder that belongs to one worker. Finished modules are then copied to a shared
folder, from which a later worker copies each one when FFCx asks for it. All ranks see the worker's
folder, but each host may have a shared folder of its own, so nothing in the first may point there.
"""

import contextlib
import hashlib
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

    def fetch(self, name: str) -> None:
        """Copy a shared module into the private folder, if there is one of that name.

        The lock comes first, so that of several ranks only one copies or compiles.
        """
        module = name + sysconfig.get_config_var("EXT_SUFFIX")
        lock = self.private / (name + ".c")
        if lock.exists():
            return
        try:
            code = (self.shared / module).read_bytes()
            lock.touch(exist_ok=False)
        except OSError:
            return
        write_atomically(self.private / module, code, durable=False)
        (self.private / (name + READY)).touch()

    def publish(self) -> None:
        """Share what was compiled. If the folder cannot be written, later runs compile again."""
        if COMM.rank == 0:
            with contextlib.suppress(OSError):
                for module in self.private.glob("*.so"):
                    ready = self.private / (module.name.partition(".")[0] + READY)
                    if ready.exists() and not (self.shared / module.name).exists():
                        write_atomically(self.shared / module.name, module.read_bytes())
