"""Print the orders of elements, given as JSON: element_orders.py '[["RT", "triangle", 1], …]'"""

import json
import sys

import basix

from verify.equations.fem.elements import of_element

found = []
for family, cell, degree in json.loads(sys.argv[1]):
    lagrange = basix.LagrangeVariant
    variant = {"P": lagrange.gll_warped}.get(family, lagrange.unset)
    if family in ("RT", "N1E", "BDM", "N2E", "serendipity"):
        variant = lagrange.legendre
    is_serendipity = family in ("BDM", "N2E", "serendipity", "DPC") and cell[0] in "qh"
    element = basix.create_element(
        getattr(basix.ElementFamily, family),
        getattr(basix.CellType, cell),
        degree,
        variant,
        basix.DPCVariant.legendre if is_serendipity else basix.DPCVariant.unset,
        family == "DPC",
    )
    found.append(of_element(element).orders)
print(json.dumps(found))
