"""--resume keeps no result of a program that may have changed, unless it says so."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import studies, write_case, write_solver

# Each program writes 16 times the same number, which is one for each unknown of the first mesh.
INNER = '#!/bin/sh\nyes 0 | head -16 > "$1"\n'
IN_C = """
#include <stdio.h>
int value(void);
int main(int count, char **words) {
    FILE *file = fopen(words[1], "w");
    for (int i = 0; i < 16; i++) fprintf(file, "%d\\n", value());
}
"""
WRAPPERS = {
    "script": ("./wrapper {output}", '#!/bin/sh\ncd hidden && ./inner "$1"\ntrue\n'),
    "exec": ("sh wrapper {output}", 'exec hidden/inner "$1"\n'),
    "launched": ("timeout 60 /bin/sh wrapper {output}", 'hidden/inner "$1"\n'),
    "python": (
        "{python} wrapper {output}",
        "import subprocess, sys\nsubprocess.run(['hidden/inner', sys.argv[1]])\n",
    ),
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what a child did")


def write_program(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    Path(name).chmod(0o755)


def resume(verify):
    """Return the note of a resumed study or "", its error, and what the run has printed."""
    outcome = verify("check", "case.toml", "--resume")
    (study,) = studies()
    assert study["verdict"] != "error", outcome.text
    note = "".join(note for note in study["notes"] if note.startswith("Resumed"))
    return note, study["levels"][0]["e_F"], outcome.text


@pytest.mark.parametrize("kind", WRAPPERS)
def test_the_program_behind_a_wrapper_runs_again(verify, kind):
    command, wrapper = WRAPPERS[kind]
    write_program("wrapper", wrapper)
    write_program("hidden/inner", INNER)
    write_case(command=command, levels=1, diagnose=False)
    _, before, _ = resume(verify)
    write_program("hidden/inner", INNER.replace("yes 0", "seq 16"))
    note, after, text = resume(verify)
    assert (note, after != before, "runs again, as verify cannot tell" in text) == ("", True, True)


def test_a_function_that_starts_a_program_runs_again(verify):
    write_case(solver=write_solver("os.system('true')\nreturn problem.initial"), levels=1)
    resume(verify)
    note, _, text = resume(verify)
    assert (note, "the program true" in text) == ("", True)


@on_linux
@pytest.mark.parametrize("command", ["mine {output}", "timeout 60 bin/mine {output}"])
def test_a_compiled_program_is_resumed_until_its_library_changes(verify, monkeypatch, command):
    def build(code, *options):
        subprocess.run(["cc", "-x", "c", "-", *options], input=code, text=True, check=True)

    Path("bin").mkdir()
    if command.startswith("mine"):
        monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    library = "-shared", "-fPIC", "-o", "bin/libvalue.so"
    build("int value(void) { return 0; }", *library)
    build(IN_C, "-o", "bin/mine", "-Lbin", "-lvalue", "-Wl,-rpath,$ORIGIN")
    write_case(command=command, levels=1, diagnose=False)
    resume(verify)
    assert "files that the program mine finds by itself" in resume(verify)[0]
    build("int value(void) { return 1; }", *library)
    assert resume(verify)[0] == ""
