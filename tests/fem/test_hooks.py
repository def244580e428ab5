"""What verify wraps in DOLFINx, FFCx, UFL and PETSc still has its effect, and is undone.

If a new version of one of those fails here, verify/fem/hooks.py must follow it.
"""

import pytest
from helpers import spawn_script


@pytest.mark.parametrize("runs", [["dolfinx"], ["dolfinx", "ffcx"], ["ufl"], ["petsc"]], ids=max)
def test_the_hook_has_its_effect_and_no_other(runs):
    for hook in runs:
        outcome = spawn_script("hooks.py", hook, env={"XDG_CACHE_HOME": "cache"})
        assert (outcome.status, outcome.out) == (0, "sound\n"), outcome.text
