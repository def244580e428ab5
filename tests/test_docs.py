"""The manual: its examples run, its links lead somewhere, and its tables are complete."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from helpers import ROOT, run_here, spawn

from verify.cli import _joined, _parser
from verify.equations.keys import KEYS as TYPED_KEYS
from verify.kinds import load_cases
from verify.pdirichlet.keys import KEYS
from verify.pdirichlet.quantities import INEQUALITIES, QUANTITIES
from verify.runtime.versions import why_left_out

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
REASON = why_left_out(load_cases([ROOT / "examples/poisson.toml"])[0])


def fenced(page):
    """Return the language, the file's name if there is one, and the text of each block."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [text for kind, _, text in fenced(page) if kind == language]


def save(*pages):
    for _, name, text in (block for page in pages for block in fenced(page) if block[1]):
        Path(name).write_text(text)


def shell(script):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return spawn("bash", "-ec", script, env={"PATH": path, "GITHUB_STEP_SUMMARY": "step.md"})


def test_no_block_is_left_without_a_test():
    tested = {
        "README": "sh python toml console toml",
        "cases": "toml toml",
        "diagnosis": "sh",
        "equations": "toml",
        "gate": "sh yaml python",
        "install": "sh",
        "pdirichlet": "toml toml",
        "reports": "latex",
        "time": "toml",
        "tools": "csv console",
        "validation": "toml csv",
    }
    found = {page.stem: " ".join(kind for kind, *_ in fenced(page)) for page in PAGES}
    assert {name: kinds for name, kinds in found.items() if kinds} == tested


def test_ci_runs_the_readmes_commands():
    main_job, tests = (line.split("#")[0].strip() for line in blocks(README, "sh")[0].splitlines())
    assert (main_job, tests in (ROOT / ".ci/run").read_text()) == ("./run verify check", True)


@pytest.mark.skipif(bool(REASON), reason=REASON)
def test_the_readme_leads_to_a_verdict_a_gate_and_a_paper():
    gate = DOCS / "gate.md"
    save(README, gate)
    command, cause = blocks(README, "console")[0].splitlines()
    outcome = shell(command.removeprefix("$ "))
    assert (outcome.status, cause in outcome.out.splitlines()) == (1, True), outcome.text
    Path("mine.py").write_text(Path("mine.py").read_text().replace("5.005", "5"))
    _, *steps = re.findall(r"run: (.*)", blocks(gate, "yaml")[0])  # The first one installs.
    outcome = shell("\n".join(["git init -q", *blocks(gate, "sh"), *steps, "pytest test_mine.py"]))
    assert (outcome.status, "2 passed" in outcome.out) == (0, True), outcome.text
    assert "pass" in Path("step.md").read_text()
    os.chdir("reports/latest")
    save(DOCS / "reports.md")
    inputs = re.findall(r"\\input{(.*)}", Path("paper.tex").read_text())
    assert [Path(f"{name}.tex").exists() for name in inputs] == [True, True]
    if shutil.which("pdflatex"):
        assert shell("pdflatex -halt-on-error paper.tex").status == 0


def test_every_other_case_in_the_manual_passes():
    shutil.copytree(ROOT / "cases/meshes", "meshes")
    shutil.copy(ROOT / "examples/dolfinx_solver.py", "plap.py")
    shutil.copytree(ROOT / "examples", ".examples")
    Path("flagship.toml").write_text(blocks(README, "toml")[1])
    for page in PAGES[1:]:
        for number, text in enumerate(blocks(page, "toml")):
            text, is_of_the_gallery = re.subn(r'solver = "(?!plap)', 'solver = ".examples/', text)
            if not (is_of_the_gallery and REASON):
                Path(f"{page.stem}{number}.toml").write_text(text)
    assert {study["verdict"] for study in run_here().values()} == {"pass"}


def test_the_wrong_exponent_is_named(verify):
    save(DOCS / "pdirichlet.md")
    solver = (ROOT / "examples/dolfinx_solver.py").read_text()
    Path("plap.py").write_text(solver.replace("(p - 2)", "(p - 1)"))
    outcome = verify("check", "plap.toml")
    assert (outcome.status, re.findall(r"as if p were (\S+)", outcome.out)) == (1, ["2.5", "4"])


def test_the_order_example(verify):
    save(DOCS / "tools.md")
    command, *output = blocks(DOCS / "tools.md", "console")[0].splitlines()
    printed = verify(*command.split()[2:]).out.splitlines()
    assert [line.rstrip() for line in printed] == output


def test_the_new_case_and_the_file_of_measurements(verify):
    assert verify(*shlex.split(blocks(DOCS / "diagnosis.md", "sh")[0])[1:]).status == 0
    save(DOCS / "validation.md")
    case = Path("cubic.toml").read_text().replace("[parameters]", "[parameters]\nnu = [1e-3, 2e-3]")
    Path("cubic.toml").write_text(f'validation = "data.csv"\n{case}')
    for study in load_cases([Path("cubic.toml").absolute()]):
        assert "validation of drag" in [expectation.name for expectation in study.expectations]


def test_the_package_installs_as_described():
    """With no index, so the dependencies are those of this environment."""
    Path("checkout").mkdir()
    for name in ("pyproject.toml", "README.md", "verify", "cases"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
            ROOT / name, f"checkout/{name}"
        )
    commit = "git init -q && git add -A && git -c user.name=a -c user.email=a@b commit -qm a"
    assert shell(f"cd checkout && {commit}").status == 0
    for number, line in enumerate(blocks(DOCS / "install.md", "sh")[0].splitlines()):
        command = line.split("#")[0].replace("/path/to/checkout", str(Path("checkout").absolute()))
        options = f"--no-deps --no-index --no-build-isolation --no-compile --target site{number}"
        outcome = shell(f"{command} {options}")
        assert Path(f"site{number}/verify/cases/square.toml").exists(), outcome.text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_command_in_the_text_has_the_right_options(page):
    for command in re.findall(r"`verify (\w+ [^`]*)`", page.read_text()):
        if not re.search(r"[\[|…]|^order --|^new --", command):  # Those are outlines.
            assert _parser().parse_args(_joined(shlex.split(command))).command in command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_key_quantity_and_inequality_is_documented():
    cases, theory = ((DOCS / name).read_text() for name in ("cases.md", "mathematics.md"))
    assert [key for key in KEYS | TYPED_KEYS if not re.search(rf"`\[?{key}\]?`", cases)] == []
    assert [name for name in INEQUALITIES if f"`{name}`" not in theory] == []
    assert [name for name in QUANTITIES if f"`{name}`" not in theory] == []
