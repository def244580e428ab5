"""Tables as spreadsheets save them: no row is lost, and ordinary forms are read."""

from pathlib import Path

import pytest
from helpers import run_order, write_equations

from verify.base.errors import InputError
from verify.case.measurements import measurements
from verify.kinds import load_cases

ERRORS = "#REF!", "#N/A", "#NV", "#¡DIV/0!", "#ЗНАЧ!", "#####", "Err:502"
HEADER = "nu,quantity,value,uncertainty"
DRAG = "0.001,drag,-5.58,0.01"


def measured(text):
    Path("data.csv").write_text(text, encoding="utf-8")
    Path("mine.py").write_text("def solve(problem):\n    return 1.0\n")
    keys = {"solution": None, "equations": None, "parameters": {"nu": 0.001}}
    case = write_equations(solver="mine.py:solve", validation="data.csv", **keys)
    (study,) = load_cases([case.absolute()])
    return measurements(study)


@pytest.mark.parametrize("error", ERRORS)
def test_a_measurement_with_a_spreadsheets_error_is_refused(error):
    for row in (f"{error},lift,1,0.1", f"0.001,{error},1,0.1", ",".join([error] * 4)):
        with pytest.raises(InputError, match=f"line 2: .*{error}"):
            measured(f"{HEADER}\n{row}\n{DRAG}\n")


@pytest.mark.parametrize("error", ERRORS)
def test_a_row_of_errors_is_refused_wherever_it_stands(verify, error):
    for place, delimiter in zip((0, 2, 4), ";\t,", strict=True):
        for broken in ([error, "0.5"], [error, error]):
            rows = [[str(0.5**k), str(0.25**k)] for k in range(4)]
            rows.insert(place, broken)
            text = "\n".join(map(delimiter.join, [["h", "error"], *rows]))
            outcome = run_order(verify, "errors.csv", text)
            assert (outcome.status, f"line {place + 2}" in outcome.err) == (2, True), text


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},Remarks\n{DRAG},2",
        f'{HEADER},notes,\n{DRAG},"windy, and\n# cold",',
        f"{HEADER},remark\n{DRAG}",
        f"{HEADER},\n{DRAG},",
        f"{HEADER}\n{DRAG},,",
        f"{HEADER}\n10⁻³,drag,−5.58,1×10^−2",
        "sep=;\nRun of May;;\n;;\nNU;Quantity;Value;Uncertainty\n0,001;drag;–5,58;0,01",
        f"# {HEADER}\n{DRAG}",
        f"#####,,,\n{HEADER}\n#0.001,lift,1,1\n#TODO! ask\n{DRAG}",
    ],
)
def test_ordinary_forms_give_the_same_measurement(text):
    ((name, drag),) = measured(text).items()
    assert (name, drag.value, drag.uncertainty, drag.source) == ("drag", -5.58, 0.01, "")


def test_other_words_are_shown_and_a_stray_quote_swallows_no_row():
    found = measured(f'{HEADER},source,unit\n{DRAG},Turek,kN\n,a,1,1,,"\n,b,1,1,,"\n')
    assert (list(found), found["drag"].source) == (["drag", "a", "b"], "Turek; unit: kN")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER},\n{DRAG},3", "column 5 has numbers"),
        (f"{HEADER},speed\n{DRAG},3 m/s", "unknown column or parameter 'speed'"),
        (f"{HEADER},sorce\n{DRAG},Turek", "Did you mean 'source'"),
        (f"{DRAG}\n{HEADER}\n,lift,1,1", "line 1 has numbers"),
        ("quantity,value,uncertainty,nu\ndrag,5.58,0.001", "line 2 has 3 entries"),
        (f'{HEADER}\n0.001,drag,"1,250",0.5', "line 2: value: .* thousands"),
        ("quantity;value;uncertainty\ndrag;1.250;0,5", "line 2: value: .* thousands"),
    ],
)
def test_what_might_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        measured(text)
