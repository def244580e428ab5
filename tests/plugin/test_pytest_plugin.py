"""The plugin and the Python interface, as another project's pytest meets them."""

import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import ROOT, TIME_LIMIT, spawn, studies, write_case, write_solver

import verify

COUNTING = "if cells == 8 and rank == 0: open('solves', 'a').write('x')\nreturn sound(problem)"


# pytester moves HOME, which would make every run compile its forms.
HOME_CACHE = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")


@pytest.fixture
def run_pytest(pytester, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(HOME_CACHE))
    return lambda *arguments: pytester.runpytest_subprocess(*arguments, timeout=TIME_LIMIT)


def test_xdist_with_a_cold_cache_solves_each_study_once(run_pytest, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cold").absolute()))
    write_case(parameters="p = [2, 3]", solver=write_solver(COUNTING))
    run_pytest("-n", "2", "--junitxml", "junit.xml").assert_outcomes(passed=18)
    assert Path("solves").read_text() == "xx"
    assert [study["parameters"]["p"] for study in studies()] == [2, 3]
    assert 'name="p3-order_of_e_F"' in Path("junit.xml").read_text()


def test_a_selected_failure_shows_its_table_and_how_to_repeat_it(run_pytest):
    write_case(parameters="p = [2, 3]", tail="[expect]\ne_F = { order = 2 }")
    result = run_pytest("-k", "p3", "--verify-ranks", "2")
    result.assert_outcomes(passed=7, failed=1, deselected=8)
    result.stdout.fnmatch_lines(
        [
            "*mesh*dofs*e_F*order*",
            "*fail: order of e_F. Settled on order*",
            "*Repeat it with: verify check case.toml --set p=3 --ranks 2",
        ]
    )
    assert [study["environment"]["ranks"] for study in studies()] == [2]
    again = run_pytest("--lf", "--collect-only", "-q").outlines
    assert [line for line in again if "::" in line] == ["case.toml::p3-order_of_e_F"]


def test_the_reason_and_the_caveats_stand_beside_each_verdict(run_pytest):
    write_case(identities=False, tail="[expect]\ne_F = { order = 2 }")
    result = run_pytest("-p", "no:xdist", "--junitxml", "junit.xml")
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(["verify: case: The exact identities are switched off."])
    junit = ElementTree.parse("junit.xml")
    first_line = junit.find(".//failure").get("message").splitlines()[0]
    assert ("Settled on order" in first_line, "switched off" in first_line) == (True, True)
    caveats = junit.findall(".//property[@name='caveat']")
    assert ["switched off" in caveat.get("value") for caveat in caveats] == [True] * 3

    result = run_pytest("-k", "efficiency")
    assert (result.ret, studies()[0]["verdict"]) == (0, "fail")
    first_screen = Path("reports/latest/report.md").read_text().partition("## Cases")[0]
    for text in result.stdout.str(), first_screen:
        assert "selection leaves out what did not: order of e_F" in text


def test_a_green_report_beside_a_red_run_says_so(run_pytest):
    write_case()
    Path("test_other.py").write_text("def test_red(): assert False")
    assert (run_pytest().ret, studies()[0]["verdict"]) == (1, "pass")
    assert "pytest did not pass" in Path("reports/latest/summary.md").read_text()


def test_this_projects_suite_runs_without_xdist():
    arguments = "-p", "no:xdist", "-p", "no:cacheprovider", "--collect-only"
    outcome = spawn(
        sys.executable, "-m", "pytest", *arguments, ROOT / "tests/checks/test_verdicts.py"
    )
    assert outcome.status == 0, outcome.text


def test_the_users_number_of_workers_wins(run_pytest, monkeypatch):
    monkeypatch.setenv("PYTEST_XDIST_AUTO_NUM_WORKERS", "3")
    result = run_pytest("-n", "auto", "--verify-ranks", "4096")
    result.stdout.fnmatch_lines(["created: 3/3 workers"])


def test_a_misspelt_case_is_an_error_and_replaces_the_old_report(run_pytest):
    Path("reports/latest").mkdir(parents=True)
    Path("reports/latest/report.md").write_text("pass")
    write_case(solution=None, solutoin="x")
    result = run_pytest()
    assert result.ret == pytest.ExitCode.INTERRUPTED
    assert "Did you mean 'solution'" in result.stdout.str()
    assert "did not start" in Path("reports/latest/report.md").read_text()


def test_an_unrelated_project_pays_nothing(run_pytest):
    Path("site.toml").write_text('source = "docs"\ndomain = "example.org"\n')
    Path("test_other.py").write_text(
        "import sys\ndef test_light():\n"
        "    assert 'verify.plugin' in sys.modules\n"
        "    assert not {'numpy', 'sympy', 'mpi4py', 'matplotlib'} & set(sys.modules)\n"
    )
    run_pytest("-p", "no:hypothesispytest").assert_outcomes(passed=1)
    assert not Path("reports").exists()


def test_workers_leave_room_for_their_ranks(run_pytest):
    Path("test_other.py").write_text(
        "def test_one(request):\n    assert request.config.workerinput['workercount'] == 1"
    )
    run_pytest("-n", "auto", "--verify-ranks", "4096").assert_outcomes(passed=1)


def test_pytest_under_a_launcher_is_refused():
    write_case()
    outcome = spawn(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", ranks=2)
    assert (outcome.status != 0, "--verify-ranks" in outcome.out) == (True, True), outcome.text


def test_the_python_interface_judges_without_leaving_files_or_loading_mpi():
    (result,) = verify.assert_passes("smooth", p=3, levels=4, petsc={"ksp_max_it": 50})
    assert (result.verdict, result.parameters["p"], len(result.levels)) == ("pass", 3, 4)
    with pytest.raises(AssertionError, match="Settled on order"):
        verify.assert_passes("smooth", p=[3], levels=4, expect={"e_F": {"order": 2}})
    with pytest.raises(verify.InputError, match="greater than 1"):
        verify.check("smooth", p=0.5)
    assert not list(Path().iterdir())
    assert not {"mpi4py", "petsc4py", "dolfinx"} & set(sys.modules)
