"""Follow a page of the manual as a reader would, block by block.

A block with a file's name after its language is saved under that name. Each language has a method
of `Reader` that runs its blocks, so a page may have any number of them.
"""

import csv
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from helpers import ROOT, run_here, spawn

from verify.kinds import load_cases

README = ROOT / "README.md"
DOCS = ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]


@dataclass(frozen=True)
class Block:
    language: str
    file: str
    text: str


def blocks(page, language=None):
    found = re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [Block(*parts) for parts in found if language in (None, parts[0])]


def shell(script):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return spawn("bash", "-ec", script, env={"PATH": path, "GITHUB_STEP_SUMMARY": "step.md"})


def succeed(script):
    outcome = shell(script)
    assert outcome.status == 0, outcome.text
    return outcome


class Reader:
    """Making one fills the working folder with the files that a page counts on."""

    def __init__(self, page):
        self.page = page
        shutil.copytree(ROOT / "cases/meshes", "meshes")
        for solver in (ROOT / "examples").glob("*.py"):
            shutil.copy(solver, solver.name)
        for block in (*blocks(README), *blocks(page)):
            if block.file:
                Path(block.file).write_text(block.text)
        if page != README:  # The other pages go on from the mended solver.
            Path("mine.py").write_text(Path("mine.py").read_text().replace("5.005", "5"))
        succeed("git init -q")

    def follow(self):
        for block in blocks(self.page):
            run = getattr(self, f"run_{block.language}", None)
            assert run, f"no test can run this block:\n{block.text}"
            run(block)

    def is_used(self, block, language):
        """Tell whether a block of that language names this one's file, and so runs it."""
        users = blocks(self.page, language)
        return bool(block.file) and any(block.file in user.text for user in users)

    def run_toml(self, block):
        if not self.is_used(block, "console"):
            Path("this.toml").write_text(block.text)
            assert {study["verdict"] for study in run_here("this.toml").values()} == {"pass"}

    def run_python(self, block):
        if tests := re.findall(r"^def test_", block.text, re.MULTILINE):
            assert f"{len(tests)} passed" in succeed(f"pytest {block.file}").out
        elif block.file:
            assert self.is_used(block, "toml"), f"no case runs {block.file}"
        else:
            Path("this.py").write_text(block.text)
            succeed("python this.py")

    def run_sh(self, block):
        for line in block.text.splitlines():
            if line.startswith("pip install"):
                install(line.split("#")[0])
            elif not line.startswith("./run"):  # Those run the bundled cases, and these tests.
                succeed(line)

    def run_console(self, block):
        for session in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
            command, *shown = session.splitlines()
            outcome = shell(command)
            printed = [line.rstrip() for line in outcome.out.splitlines()]
            assert [line for line in shown if line not in printed] == [], outcome.text

    def run_yaml(self, block):
        steps = re.findall(r"run: (.*)", block.text)
        succeed("\n".join(step for step in steps if not step.startswith("pip install")))
        assert "pass" in Path("step.md").read_text()

    def run_latex(self, block):
        succeed(f"verify check mine.toml && cp {block.file} reports/latest")
        inputs = re.findall(r"\\input{(.*)}", block.text)
        assert inputs
        assert [name for name in inputs if not Path(f"reports/latest/{name}.tex").exists()] == []
        if shutil.which("pdflatex"):
            succeed(f"cd reports/latest && pdflatex -halt-on-error {block.file}")

    def run_csv(self, block):
        """One that no command reads has measured values, by the parameter in its first column."""
        if self.is_used(block, "console"):
            return
        rows = csv.DictReader(block.text.splitlines())
        parameter = rows.fieldnames[0]
        for row in rows:
            case = Path("this.toml").absolute()
            keys = f'validation = "{block.file}"\nparameters.{parameter} = {row[parameter]}\n'
            case.write_text(keys + Path("mine.toml").read_text())
            (study,) = load_cases([case])
            assert f"validation of {row['quantity']}" in [e.name for e in study.expectations]


def install(command):
    """Run pip on a copy of the checkout, with no index: the dependencies are this environment's."""
    checkout = Path("checkout").absolute()
    if not checkout.exists():
        checkout.mkdir()
        for name in ("pyproject.toml", "README.md", "verify", "cases"):
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(
                ROOT / name, checkout / name
            )
        commit = "git init -q && git add -A && git -c user.name=a -c user.email=a@b commit -qm a"
        succeed(f"cd checkout && {commit}")
    shutil.rmtree("site", ignore_errors=True)
    options = "--no-deps --no-index --no-build-isolation --no-compile --target site"
    outcome = shell(f"{command.replace('/path/to/checkout', str(checkout))} {options}")
    assert Path("site/verify/cases/square.toml").exists(), outcome.text
