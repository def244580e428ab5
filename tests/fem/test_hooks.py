"""What verify wraps in DOLFINx, FFCx, UFL and PETSc still has its effect, and is undone.

If a new version of one of those fails here, verify/fem/hooks.py must follow it.
"""

import pytest
from helpers import spawn_script


@pytest.mark.parametrize("hook", ["dolfinx", "ffcx", "ufl", "petsc"])
def test_the_hook_has_its_effect_and_no_other(hook):
    outcome = spawn_script("hooks.py", hook, env={"XDG_CACHE_HOME": "c"})
    assert (outcome.status, outcome.out) == (0, "sound\n"), outcome.text
