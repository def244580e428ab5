"""Run the cases here in one process. One named after a fault below runs with that fault.

No solver reaches these ingredients of the inequalities, so they are spoilt in the judge.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from in_one_process import run_cases

from verify.pdirichlet.fem.judge import inequalities
from verify.pdirichlet.fem.judge.energies import Energies
from verify.pdirichlet.fem.judge.inequalities import Candidate, Inequalities
from verify.pdirichlet.fem.judge.patches import Patches
from verify.pdirichlet.fem.judge.solution import Solution, node_average
from verify.pdirichlet.fem.mesh.cells import Cells
from verify.worker.job import Job


def spoil_property(owner, name, change):
    """Have a property give change(instance, its sound value)."""
    sound = getattr(owner, name)
    compute = sound.fget if isinstance(sound, property) else sound.func
    return patch.object(owner, name, property(lambda self: change(self, compute(self))))


def conforming_solution_halved():
    return spoil_property(
        Inequalities, "u_c", lambda theory, u_c: Candidate(theory, u_c.at_corners / 2)
    )


def jump_without_neighbour():
    return patch.object(
        Inequalities, "jump", lambda theory, y: np.stack([y] * len(theory.mesh.kinds), axis=1)
    )


def average_halved():
    return patch.object(inequalities, "node_average", lambda *given: node_average(*given) / 2)


def flux_doubled():
    return spoil_property(
        Solution, "marini_flux", lambda _, z_h: replace(z_h, outflow=2 * z_h.outflow)
    )


def estimator_without_linear_term():
    def eta_A(energies):
        s = energies.solution
        return np.maximum(energies.rho_phi(s.mesh.p1.gradient(s.averaged)) - energies.stored, 0)

    return patch.object(Energies, "eta_A", property(eta_A))


def patch_without_shift():
    sound = Patches.sum

    def unshifted(patches, term, shift, *of_members):
        return sound(patches, term, np.zeros_like(shift), *of_members)

    return patch.object(Patches, "sum", unshifted)


def diameter_squared():
    return spoil_property(Cells, "diameter", lambda _, h: h**2)


FAULTS = {
    fault.__name__: fault
    for fault in (
        conforming_solution_halved,
        jump_without_neighbour,
        average_halved,
        flux_doubled,
        estimator_without_linear_term,
        patch_without_shift,
        diameter_squared,
    )
}


class SpoilingJob(Job):
    def run(self, study, report):
        with FAULTS.get(study.case, nullcontext)():
            return super().run(study, report)


sys.exit(run_cases(["."], SpoilingJob))
