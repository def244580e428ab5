"""--resume takes a study over only if all that its solver loaded is unchanged."""

import sys
from pathlib import Path

from helpers import studies, write_case, write_solver

IMPORT = "import sys; sys.path.append('library'); import helper\n"


def resumed(verify, *options):
    outcome = verify("check", "case.toml", "--resume", *options)
    (study,) = studies()
    assert study["verdict"] != "error", outcome.text
    return "Resumed" in str(study["notes"])


def write_helper(text):
    Path("library").mkdir(exist_ok=True)
    Path("library/helper.py").write_text(text)


def test_a_change_in_what_a_solver_loads_is_seen(verify):
    write_helper("factor = 1")
    Path("factor.txt").write_text("1")
    body = IMPORT + "print(cells, file=open('log', 'a'))\n"
    body += "if rank == 1: open('factor.txt').read()\nreturn sound(problem)"
    write_case(solver=write_solver(body), levels=1)
    assert [resumed(verify, "--ranks", 2) for _ in range(3)] == [False, True, True]
    assert {"library/helper.py", "factor.txt"} <= set(studies()[0]["problem"]["solver_files"])
    assert sys.prefix not in str(studies()[0]["problem"]["solver_files"])
    write_helper("factor = 2")
    assert not resumed(verify, "--ranks", 2)


def test_a_change_in_what_a_python_command_imports_is_seen(verify):
    write_helper("value = 0")
    Path("mine.py").write_text(IMPORT + "open(sys.argv[1], 'w').write(f'{helper.value} ' * 16)")
    write_case(command="{python} mine.py {output}", levels=1)
    assert [resumed(verify) for _ in range(2)] == [False, True]
    write_helper("value = 1.5")
    assert not resumed(verify)


def test_a_module_that_changes_while_it_runs_is_not_trusted(verify):
    write_helper("factor = 1")
    body = IMPORT + "os.system('echo factor = 2 > library/helper.py')\nreturn problem.initial"
    write_case(solver=write_solver(body), levels=1)
    assert [resumed(verify) for _ in range(2)] == [False, False]
