import pytest
from helpers import Outcome

from verify.cli import main
from verify.runtime.launcher import CROWDED

# The cases there are inputs of results/test_formats.py.
collect_ignore = ["formats"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Tests start ranks beside pytest's other workers, so the cores are always crowded.
    for name, value in CROWDED.items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def verify(capsys):
    """Run the command in this process. Its workers are real processes all the same."""

    def run(*arguments):
        status = main(list(map(str, arguments)))
        return Outcome(status, *capsys.readouterr())

    return run
