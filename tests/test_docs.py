"""The manual: its examples run, its links lead somewhere, and its tables are complete."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import ROOT, skip_if_left_out
from manual import DOCS, PAGES, README, Reader, blocks, shell

from verify.cli import _joined, _parser
from verify.equations.keys import KEYS as TYPED_KEYS
from verify.pdirichlet.keys import KEYS
from verify.pdirichlet.quantities import INEQUALITIES, QUANTITIES

recent = skip_if_left_out(ROOT / "examples/poisson.toml")


def with_marks(page):
    """The README's solver and those of the gallery are written for a recent DOLFINx."""
    needs_one = any(re.search(r'mine|solver = "(?!plap)', block.text) for block in blocks(page))
    return pytest.param(page, id=page.name, marks=[recent] if needs_one else [])


@pytest.mark.parametrize("page", [with_marks(page) for page in PAGES if blocks(page)])
def test_every_block_of_the_page_runs(page):
    Reader(page).follow()


@pytest.mark.parametrize(
    "block",
    [
        "```ruby\nputs 1",
        "```\nverify --version",
        "```sh\nverify check none.toml",
        "```console\n$ verify --version\nverify 0",
        "```python\nassert False",
        "```python unused.py\nx = 1",
    ],
)
def test_a_block_that_cannot_run_is_noticed(block):
    Path("page.md").write_text(f"{block}\n```\n")
    with pytest.raises(AssertionError):
        Reader(Path("page.md").absolute()).follow()


def test_ci_runs_the_readmes_commands():
    commands = blocks(README, "sh")[0].text.splitlines()
    main_job, tests = (line.split("#")[0].strip() for line in commands)
    assert (main_job, tests in (ROOT / ".ci/run").read_text()) == ("./run verify check", True)


@recent
def test_the_readmes_solver_fails_with_its_cause():
    Reader(README)
    command, cause = blocks(README, "console")[0].text.splitlines()
    outcome = shell(command.removeprefix("$ "))
    assert (outcome.status, cause in outcome.out.splitlines()) == (1, True), outcome.text


def test_the_wrong_exponent_is_named(verify):
    Reader(DOCS / "pdirichlet.md")
    Path("plap.py").write_text(Path("plap.py").read_text().replace("(p - 2)", "(p - 1)"))
    outcome = verify("check", "plap.toml")
    assert (outcome.status, re.findall(r"as if p were (\S+)", outcome.out)) == (1, ["2.5", "4"])


def test_the_order_example_shows_all_that_is_printed(verify):
    Reader(DOCS / "tools.md")
    for block in blocks(DOCS / "tools.md", "console"):
        command, *output = block.text.splitlines()
        printed = verify(*command.split()[2:]).out.splitlines()
        assert [line.rstrip() for line in printed] == output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_command_in_the_text_has_the_right_options(page):
    for command in re.findall(r"`verify (\w+ [^`]*)`", page.read_text()):
        if not re.search(r"[\[|…]|^order --|^new --", command):  # Those are outlines.
            assert _parser().parse_args(_joined(shlex.split(command))).command in command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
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
