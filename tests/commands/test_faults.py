"""verify faults: each fault is caught for the right reason, as docs/pdirichlet.md says."""

import re

from helpers import ROOT

DIAGNOSES = {
    "p off by 0.01": "as if p were 3.01",
    "δ dropped": "as if delta were 0 ",
    "load scaled by 1.001": "multiplied by 1.001",
    "load shifted by 0.01": "shifted by 0.01",
    "load lost in one cell": r"in a few cells, with centroids at \([-\d., ]+\)\.",
    "a boundary facet left free": "On the Dirichlet boundary, 1 of 128",
    "sign of the Neumann data": "on the Neumann part",
    "Newton stopped at 1e-2": "stopping Newton early",
    "Jacobian: a term halved": "points to the Jacobian",
    "ghost update left out (2 ranks)": "ghost update",
    "ghost residuals not added (2 ranks)": "on rank interfaces",
}


def rows(text):
    """Return each fault with the check that catches it, and the mesh."""
    lines = [[cell.strip() for cell in line.split("|")[1:4]] for line in text.splitlines()]
    return [row for row in lines if len(row) == 3 and row[2].isdigit()]


def test_every_fault_is_caught_and_diagnosed(verify):
    outcome = verify("faults", "--explain")
    assert outcome.status == 0, outcome.text
    table = rows(outcome.out)
    assert len(table) >= 20
    # A faulty solver that merely crashed would prove nothing about the checks.
    assert [fault for fault, check, _ in table if check == "run"] == ["a NaN in the result"]
    for fault, pattern in DIAGNOSES.items():
        assert re.search(f"^{re.escape(fault)}: .*{pattern}", outcome.out, re.MULTILINE), fault
    documented = [row[:2] for row in rows((ROOT / "docs/pdirichlet.md").read_text())]
    assert [row[:2] for row in table] == documented
