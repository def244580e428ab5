"""The exact values of a case's integrals, on the mesh of a level."""

from typing import Any

import dolfinx.mesh
import numpy as np
import sympy as sp
import ufl
from dolfinx import fem

from verify.base.errors import StudyError
from verify.equations.fem.problem import TaggedMesh
from verify.fem.data import Formulas
from verify.formulas.graph import symbols
from verify.formulas.parts import Integral
from verify.formulas.tensors import tensor

# The degree of quadrature, by dimension. Its error falls far faster than any element's in use.
DEGREES = {1: 16, 2: 12, 3: 8}


def integrate(formulas: Formulas, tagged: TaggedMesh) -> dict[sp.Symbol, float]:
    """Return the value of each integral in a case, by its symbol. Collective.

    Raises:
        StudyError: An integral over interior facets uses the outer normal.
    """
    system = formulas.system
    x = ufl.SpatialCoordinate(tagged.mesh)
    constants = system.constants(formulas.parameters, formulas.change)
    found: dict[sp.Symbol, float] = {}
    for symbol, integral in system.integrals.items():
        value = formulas.symbolic(tensor(integral.integrand), constants | found, x, system.end_time)
        value = ufl.as_ufl(value) * (2 * np.pi * x[0] if system.axisymmetric else 1)
        has_normal = not symbols([integral.integrand]).isdisjoint(system.normal)
        form = _form(value, integral, tagged, has_normal) if integral.integrand != 0 else None
        local = fem.assemble_scalar(fem.form(form)) if form else 0.0
        found[symbol] = float(tagged.mesh.comm.allreduce(local))
    return found


def _form(value: Any, integral: Integral, tagged: TaggedMesh, has_normal: bool) -> Any:
    """Return the form of an integral. On interior facets it takes the mean of the two sides."""
    mesh = tagged.mesh
    d = mesh.topology.dim
    settings = {"domain": mesh, "metadata": {"quadrature_degree": DEGREES[d]}}
    if integral.group is None:
        return value * ufl.Measure("ds" if integral.on_facets else "dx", **settings)
    all_tags = tagged.facet_tags if integral.on_facets else tagged.cell_tags
    members = all_tags.find(integral.group)
    ones = np.ones(len(members), dtype=np.int32)
    tags = dolfinx.mesh.meshtags(mesh, d - 1 if integral.on_facets else d, members, ones)
    settings |= {"subdomain_data": tags, "subdomain_id": 1}
    if not integral.on_facets:
        return value * ufl.Measure("dx", **settings)
    owned = members[members < mesh.topology.index_map(d - 1).size_local]
    inner = np.setdiff1d(owned, dolfinx.mesh.exterior_facet_indices(mesh.topology))
    form = value * ufl.Measure("ds", **settings)
    if not mesh.comm.allreduce(len(inner)):
        return form
    if has_normal:
        raise StudyError(
            f"group {integral.group} lies inside the domain, where an integral has no outer normal "
            "n. Write the normal as a vector."
        )
    return form + ufl.avg(value) * ufl.Measure("dS", **settings)
