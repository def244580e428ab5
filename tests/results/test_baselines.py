"""Baselines, and verify compare."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, checks, studies, write_case, write_equations, write_solver

from verify.results.stored import load

BASELINE = Path("case.baseline.json")


def change(path, name, factor):
    document = json.loads(path.read_text())
    for level in document["studies"][0]["levels"]:
        level[name] *= factor
    path.write_text(json.dumps(document))


def baseline_check():
    return checks(studies()[0])["baseline"]


def test_a_baseline_catches_regressions_and_is_stale_once_the_case_changes(verify):
    case = write_case(parameters="p = [2, 3]")
    assert verify("check", case, "--accept").status == 0
    accepted = BASELINE.read_text()
    assert len(accepted) < 3000

    assert verify("check", case, "--set", "levels=5", "--set", "p=2,4", "--ranks", 2).status == 0
    shared, other = studies()
    assert "up to mesh 4" in checks(shared)["baseline"]["detail"]
    assert "baseline" not in checks(other)

    # From here on the levels are resumed, so nothing is solved again.
    verify("check", case)
    change(BASELINE, "e_F", 0.99)
    spoilt = BASELINE.read_text()
    outcome = verify("check", case, "--resume", "--accept")
    assert (outcome.status, "Worse: e_F" in outcome.out) == (1, True)
    assert BASELINE.read_text() == spoilt

    change(BASELINE, "e_F", 1.1)
    outcome = verify("check", case, "--resume")
    assert (outcome.status, "Better: e_F" in outcome.out, "--accept" in outcome.out) == (
        0,
        True,
        True,
    )

    change(BASELINE, "solve_seconds", 1e-3)
    assert verify("check", case, "--resume").status == 0
    assert verify("check", case, "--resume", "--set", "max_slowdown=3").status == 1

    write_case(parameters="p = [2, 3]\ndelta = 0.1", levels=1)
    verify("check", case)
    assert "stale" in baseline_check()["detail"]

    write_case(parameters="p = 2", solution="exp(x) * cos(y)")
    assert verify("check", case).status == 1
    assert (baseline_check()["verdict"], "stale" in baseline_check()["detail"]) == (
        "inconclusive",
        True,
    )
    assert verify("check", case, "--resume", "--accept").status == 0
    assert len(load(BASELINE)) == 1


def test_accepting_drops_only_the_note_that_there_is_no_baseline(verify):
    case = write_case(identities=False)
    assert verify("check", case, "--accept").status == 0
    assert "identities are switched off" in str(studies()[0]["notes"])

    verify("check", case, "--set", "p=2")
    assert "baseline has no study" in str(studies()[0]["notes"])
    assert verify("check", case, "--set", "p=2", "--resume", "--accept").status == 0
    notes = str(studies()[0]["notes"])
    assert "identities are switched off" in notes
    assert "Resumed" in notes
    assert "baseline has no study" not in notes


def test_a_failing_result_is_not_stored(verify):
    case = write_case(solver=write_solver("problem.rhs.scale(1.01)\nreturn sound(problem)"))
    outcome = verify("check", case, "--accept")
    assert (outcome.status, "Not stored" in outcome.out, BASELINE.exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("content", "message"),
    [("{", "damaged"), ("[]", "damaged"), ("{}", "missing"), ('{"format": 99}', "Upgrade")],
)
def test_a_damaged_baseline_is_bad_input(verify, content, message):
    BASELINE.write_text(content)
    outcome = verify("check", write_case())
    assert (outcome.status, message in outcome.err) == (2, True)


def test_every_bundled_case_has_a_baseline():
    for case in (ROOT / "cases").glob("*.toml"):
        assert load(case.with_suffix(".baseline.json")), case


def test_compare_fails_on_a_regression_or_with_nothing_in_common(verify):
    old, new = ROOT / "tests/formats/1/results.json", Path("new.json")
    shutil.copy(old, new)
    outcome = verify("compare", old, new)
    assert (outcome.status, "No regression" in outcome.out) == (0, True)
    assert verify("compare", ROOT / "tests/formats/1/case.baseline.json", new).status == 0
    assert verify("compare", *[ROOT / "cases/cube.baseline.json"] * 2).status == 0
    change(new, "e_F", 1.05)
    outcome = verify("compare", old, new)
    assert (outcome.status, "worse: e_F" in outcome.out, "+5.00%" in outcome.out) == (1, True, True)
    assert "better: e_F" in verify("compare", new, old).out
    assert verify("compare", old, ROOT / "cases/p1.baseline.json").status == 1  # Nothing in common.
    assert verify("compare", old, "gone.json").status == 2


def test_a_result_that_is_no_longer_returned_is_worse(verify):
    keys = {"equations": {"q": "-grad(u)", "f": "div(q) + u", "g": "-dot(q, n)"}, "levels": 4}
    assert verify("check", write_equations(solver="with_flux", **keys), "--accept").status == 0
    assert verify("check", write_equations(solver="natural", **keys)).status == 1
    lost = "Worse: L2_q is no longer measured; answer is no longer measured"
    assert baseline_check()["detail"].startswith(lost)
    assert verify("compare", BASELINE, "reports/latest").status == 1
