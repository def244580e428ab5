"""The numbers themselves. The cases in cases/ compare them with the literature too."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import checks, spawn_script, studies, write_case


def test_the_judge_agrees_with_dolfinx_integrals():
    write_case(domain="lshape")
    cache = {"XDG_CACHE_HOME": str(Path("cache").absolute())}
    outcome = spawn_script("against_dolfinx.py", env=cache)
    assert "sound" in outcome.out, outcome.text


def test_affine_solutions_are_exact_and_have_their_known_energies(verify):
    # For u = x + 2y on (−1,1)², ρ_φ = 4 · 5^(3/2) / 3, and g = √5 on x = 1, where ∫u = 2.
    for scheme in ("cr", "p1"):
        write_case(f"{scheme}.toml", solution="x + 2*y", neumann="x > 0.999", scheme=scheme)
    write_case("zero.toml", "p = [1.1, 3]", solution="5")
    assert verify("check", ".").status == 0
    for study in studies():
        energy = 0 if study["case"] == "zero" else 4 * 5**1.5 / 3 - 2 * 5**0.5
        assert [level["energy"] for level in study["levels"]] == pytest.approx([energy] * 4)
        assert "Exact to rounding" in checks(study)["order of e_F"]["detail"]
        assert "efficiency" not in study["levels"][-1]
    first = studies()[0]["levels"][0]
    assert (first["cells"], first["dofs"], first["h"]) == (8, 10, pytest.approx(0.5**0.5))


def test_the_enclosure_is_the_estimator_and_needs_the_identities(verify):
    case = write_case(solution=None, source="-10", domain="lshape", levels=3)
    assert verify("check", case).status == 0
    for level in studies()[0]["levels"]:
        # The vertex rule on 16 pieces overestimates a quadratic by 3/16 of η_B.
        assert level["eta2"] < level["energy_gap"] < level["eta2"] + 0.25 * level["eta2_B"]
    assert (
        verify("check", case, "--set", "solver=verify.pdirichlet.fem.mutants:LoadScaled").status
        == 1
    )
    assert "energy_lower" not in studies()[0]["levels"][-1]


def test_real_checks_fail_on_real_numbers(verify):
    singular = "r^(2/3) * sin(2 * theta / 3)"
    write_case("corner.toml", "p = 2", domain="lshape", solution=singular)
    # F(∇u) is not in W^(1,2) here, so e_F / h is unbounded.
    tail = '[expect]\n"e_F / h" = { bounded = true }'
    write_case("ratio.toml", "p = 2", tail, domain="lshape", solution="r^0.4 * sin(2*theta/3)")
    write_case("short.toml", levels=2)
    assert verify("check", ".").status == 1
    corner, ratio, short = studies()
    assert "Settled on order 0.6" in checks(corner)["order of e_F"]["detail"]
    assert checks(ratio)["e_F / h bounded"]["verdict"] == "fail"
    assert short["verdict"] == "inconclusive"


def test_each_identity_fails_for_a_wrong_solver(verify):
    write_case("cr.toml", solver="verify.pdirichlet.fem.mutants:GhostsNotUpdated", levels=2)
    write_case(
        "p1.toml", solver="verify.pdirichlet.fem.mutants:DirichletDataZeroed", scheme="p1", levels=2
    )
    assert verify("check", ".", "--ranks", 2).status == 1
    found = [check for study in studies() for check in study["checks"]]
    assert {c["name"] for c in found if c["verdict"] == "fail"} >= {
        "identity: flux continuity",
        "identity: divergence and mean of the flux",
        "identity: strong duality",
        "identity: integration by parts",
        "identity: zero residual",
        "identity: Dirichlet values",
    }


def test_an_inequality_fails_for_a_wrong_solver(verify):
    settings = ["p=3", "levels=5", "solver=verify.pdirichlet.fem.mutants:ExponentOffByOne"]
    assert verify("check", "inequalities", *(f"--set={s}" for s in settings)).status == 1
    found = checks(studies()[0])
    for name in ("medius", "distance", "best_approximation_cr", "a_priori_cr"):
        assert found[f"{name} bounded"]["verdict"] == "fail"


def test_adaptive_runs_stop_by_their_rules_and_write_their_indicators(verify):
    keys = {"solution": None, "source": "1", "domain": "lshape", "refine": "adaptive", "levels": 30}
    write_case("cap.toml", max_dofs=500, **keys)
    write_case("tolerance.toml", tolerance=0.02, paraview=True, **keys)
    # No quadrature point of the first mesh sees this source, so eta2 = 0 there.
    bump = {"source": "1e3 * max(0, 1 - 100 * ((x - 0.5)^2 + (y - 0.5)^2))", "domain": "square"}
    write_case("unseen.toml", tolerance=1e-4, **keys | bump | {"levels": 3})
    write_case("unseen_at_all.toml", tolerance=1e-4, **keys | bump | {"levels": 1})
    assert verify("check", ".", "--ranks", 2).status == 1
    assert [study["verdict"] for study in studies()] == ["pass"] * 2 + ["inconclusive"] * 2
    assert "does not meet" in checks(studies()[2])["tolerance of eta2"]["detail"]
    cap, tolerance, unseen, _ = (study["levels"] for study in studies())
    assert unseen[0]["eta2"] < 1e-100 < unseen[-1]["eta2"]
    assert cap[-2]["dofs"] < 500 <= cap[-1]["dofs"]
    assert tolerance[-2]["eta2"] > 0.02 >= tolerance[-1]["eta2"]
    (index,) = Path("reports/latest/paraview").glob("*.pvtu")
    files = sorted(index.parent.glob("*.vtu"))
    assert [file.name in index.read_text() for file in files] == [True, True]
    pieces = [meshio.read(file) for file in files]
    indicators = np.concatenate([piece.cell_data["eta2"][0] for piece in pieces])
    assert indicators.sum() == pytest.approx(tolerance[-1]["eta2"])
    assert set(pieces[0].point_data) == {"u_h", "z_h"}
    assert len(list(Path("reports/latest/report-plots").glob("*mesh*.png"))) == 4
