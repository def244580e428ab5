import pytest
from helpers import Outcome

from verify.cli import main

# The case there is an input of test_baselines.py.
collect_ignore = ["formats"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def verify(capsys):
    """Run the command in this process. Its workers are real processes all the same."""

    def run(*arguments):
        status = main(list(map(str, arguments)))
        return Outcome(status, *capsys.readouterr())

    return run
