"""Runs first in any Python that a `command` starts, which has this folder on its PYTHONPATH.

That Python may be of any version, and need not have verify.
"""

import sys

if hasattr(sys, "addaudithook"):  # Python 3.8 or later.
    import verify_libmpi  # noqa: F401
    import verify_loads

    verify_loads.log_if_asked()

# Step aside for the sitecustomize that this one hides, if there is one.
sys.path[:] = [folder for folder in sys.path if folder != __file__.rpartition("/")[0]]
this = sys.modules.pop("sitecustomize")
try:
    import sitecustomize  # noqa: F401
except ImportError:
    sys.modules["sitecustomize"] = this
