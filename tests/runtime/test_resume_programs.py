"""--resume keeps no result of a program that may have changed, unless it says so."""

import os
import shutil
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
    "by_python": (
        "{python} wrapper {output}",
        "import subprocess, sys\nsubprocess.run(['hidden/inner', sys.argv[1]])\n",
    ),
}
SMALL = {"levels": 1, "diagnose": False}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what a child did")


def write_program(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    Path(name).chmod(0o755)


def resume(verify):
    """Return by case the note that it was resumed or "", its first error, and all that was said."""
    outcome = verify("check", ".", "--resume")
    notes, errors = {}, {}
    for study in studies():
        assert study["verdict"] != "error", outcome.text
        notes[study["case"]] = "".join(n for n in study["notes"] if n.startswith("Resumed"))
        errors[study["case"]] = study["levels"][0]["e_F"]
    return notes, errors, outcome.text


def test_the_program_behind_a_wrapper_runs_again(verify):
    write_program("hidden/inner", INNER)
    for name, (command, wrapper) in WRAPPERS.items():
        write_program(f"{name}-wrapper", wrapper)
        write_case(f"{name}.toml", command=command.replace("wrapper", f"{name}-wrapper"), **SMALL)
    body = "os.system('hidden/inner values')\nreturn problem.initial"
    write_case("function.toml", solver=write_solver(body), **SMALL)
    _, before, _ = resume(verify)
    write_program("hidden/inner", INNER.replace("yes 0", "seq 16"))
    notes, after, text = resume(verify)
    for name in (*WRAPPERS, "function"):
        assert notes[name] == ""
        assert f"{name} p=3 runs again, as verify cannot tell" in text
    assert [name for name in WRAPPERS if after[name] == before[name]] == []


@on_linux
def test_a_compiled_program_is_resumed_until_its_library_changes(verify, monkeypatch):
    def build(code, *options):
        subprocess.run(["cc", "-x", "c", "-", *options], input=code, text=True, check=True)

    Path("bin").mkdir()
    library = "-shared", "-fPIC", "-o", "bin/libvalue.so"
    build("int value(void) { return 0; }", *library)
    build(IN_C, "-o", "bin/mine", "-Lbin", "-lvalue", "-Wl,-rpath,$ORIGIN")
    shutil.copy("bin/mine", "own")
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    shutil.copy("bin/libvalue.so", ".")
    write_case("mine.toml", command="mine {output}", **SMALL)
    write_case("own.toml", command="timeout 60 ./own {output}", **SMALL)
    resume(verify)
    build("int value(void) { return 1; }", *library)
    notes, _, _ = resume(verify)
    assert notes["mine"] == ""
    assert "files that the program own finds by itself" in notes["own"]
