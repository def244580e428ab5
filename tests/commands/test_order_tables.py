"""verify order on tables as tools print them: what it takes each column for, and its verdicts."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, run_order

from verify.checks.columns import judge_errors
from verify.evidence.series import Series

TABLES = ROOT / "tests/tables"


@pytest.fixture
def order(verify):
    return partial(run_order, verify, "t")


@pytest.fixture
def found(order):
    """Return the quantities of a table, which must be read."""

    def run(content, *options):
        outcome = order(content, "--json", *options)
        assert outcome.status in (0, 1), outcome.text
        return json.loads(outcome.out)["quantities"]

    return run


def given(name):
    return (TABLES / name).read_text()


@pytest.mark.parametrize("name", ["rates.txt", "tabular.tex", "boxed.txt"])
def test_one_study_has_the_same_orders_in_three_layouts(found, name):
    l2, h1 = found(given(name), "--dim", 2, "--expect", "2,1").values()
    assert l2["orders"] == pytest.approx([1.986, 1.997, 1.999], abs=5e-4)
    assert h1["orders"] == pytest.approx([0.994, 0.998, 1.000], abs=5e-4)
    assert l2["verdict"] == h1["verdict"] == "pass"


def test_two_degrees_in_one_table_are_judged_apart(found, order):
    quantities = found(given("degrees.csv"), "--dim", 2)
    last = {name: round(entry["orders"][-1], 3) for name, entry in quantities.items()}
    assert last == {"L2 (degree = 1)": 1.999, "L2 (degree = 2)": 3.000}
    assert order(given("degrees.csv"), "--expect", "2,3", "--out", "o").status == 0
    assert "degree = 2" in Path("o/order.md").read_text()
    assert order(given("degrees.csv"), "--expect", 2).status == 1


def test_a_count_is_no_error(found):
    quantities = found(given("counts.csv"), "--dim", 2)
    assert {name: entry["verdict"] for name, entry in quantities.items()} == {"L2": "pass"}


def test_it_says_which_columns_it_used_as_what(order):
    said = "mesh size: cells^(-1/2); other size: dofs; error: L2, H1; rate: column 4, column 6"
    assert said in order(given("rates.txt"), "--dim", 2).out
    (study,) = json.loads(order(given("counts.csv"), "--json").out)["studies"]
    roles = {column["name"]: column["role"] for column in study["columns"]}
    assert roles == {"h": "mesh size", "triangles in use": "count", "L2": "error"}


# In each of these, every error falls as h².
SECOND_ORDER = {
    "two rates, and a number under the same name": (
        "n cells      L2\n0  4 1.6e-01 - -\n1 16 4.0e-02 4.00 2.00\n2 64 1.0e-02 4.00 2.00",
        ["L2"],
    ),
    "no sizes, and names on two lines": (
        "#####\nl2\nrho            v\nerror    EOC   error    EOC\n1.6e-01  -     3.2e-01  -\n"
        "4.0e-02  2.00  8.0e-02  2.00\n1.0e-02  2.00  2.0e-02  2.00\n\nmean  2.00  mean  2.00\n"
        "-----\nlinf\nrho\nerror    EOC\n1.6e-01  -\n4.0e-02  2.00\n1.0e-02  2.00\n\nmean     2.00",
        ["rho error (l2)", "v error (l2)", "rho error (linf)"],
    ),
    "a Julia data frame": (
        "3×2 DataFrame\n Row │ N      L2\n     │ Int64  Float64\n─────┼───────────\n"
        "   1 │     2  0.16\n   2 │     4  0.04\n   3 │     8  0.01",
        ["L2"],
    ),
    "a pandas index of two levels": (
        "              L2\ndegree N\n1      4    0.16\n       8    0.04\n       16   0.01\n"
        "2      4    0.32\n       8    0.08\n       16   0.02",
        ["L2 (degree = 1)", "L2 (degree = 2)"],
    ),
    "R's write.table": ('"h" "L2"\n"1" 0.4 0.16\n"2" 0.2 0.04\n"3" 0.1 0.01', ["L2"]),
    "multirow and subtitles": (
        r"$k$ & $h$ & $e$\\ \multirow{3}{*}{1} & $\frac{1}{2}$ & 1.6(-1)\\ & 1/4 & 4.0(-2)\\"
        r"& 1/8 & $10^{-2}$\\ \multirow{3}{*}{2} & 1/2 & .16\\ & 1/4 & .04\\ & 1/8 & .01\\",
        ["e (k = 1)", "e (k = 2)"],
    ),
    "subtitles": (
        "h L2\nk = 1\n.4 .16\n.2 .04\n.1 .01\nk = 2\n.4 .32\n.2 .08\n.1 .02",
        ["L2 (k = 1)", "L2 (k = 2)"],
    ),
    "blocks for gnuplot": (
        "# h L2\n.4 .16\n.2 .04\n.1 .01\n\n.4 .32\n.2 .08\n.1 .02",
        ["L2 (from line 2)", "L2 (from line 6)"],
    ),
    "a study under an unusual name": (
        "flux,h,e\nup,.4,.16\nroe,.4,.32\nup,.2,.04\nroe,.2,.08\nup,.1,.01\nroe,.1,.02",
        ["e (flux = up)", "e (flux = roe)"],
    ),
    "degrees whose sizes differ": (
        "order,dofs,e\n1,4,.16\n1,16,.04\n1,64,.01\n2,9,.32\n2,36,.08\n2,144,.02",
        ["e (order = 1)", "e (order = 2)"],
    ),
    "a log with a heading for each degree": (
        "degree: 1\nh: .4 Error: .16\nh: .2 Error: .04 rate: 2\nh: .1 Error: .01 rate: 2\n"
        "degree: 2\nh: .4 Error: .32\nh: .2 Error: .08 rate: 2\nh: .1 Error: .02 rate: 2",
        ["Error (degree = 1)", "Error (degree = 2)"],
    ),
    "a log with a solver's noise": (
        "".join(
            f"Cycle {k}:\n  Number of active cells: {4**k}\n  0 SNES Function norm 1.5e-3\n"
            f"  residual = 1e-3\n  residual = 1e-9\n  L2 error: {4.0**-k}\n  time: 0.{k}s\n"
            for k in (1, 2, 3)
        ),
        ["L2 error"],
    ),
    "grids": ("mesh,e\n4x4,.16\n8x8,.04\n16x16,.01", ["e"]),
    "N as a total": ("N,e\n25,4e-2\n81,1.2345679e-2\n289,3.4602076e-3", ["e"]),
    "a fixed h, and steps in time": ("h,dt,e\n.1,.4,.16\n.1,.2,.04\n.1,.1,.01", ["e"]),
    "no value on the first mesh": ("h,e\n.8,NaN\n.4,.16\n.2,.04\n.1,.01", ["e"]),
    "norms in Markdown": (
        "| h | ||u - uh|| |\n|-|-|\n| 2⁻¹ | **1.6×10⁻¹** |\n| 2⁻² | 4×10⁻² |\n| 2⁻³ | 1×10⁻² |",
        ["||u - uh||"],
    ),
    "points that part thousands": ("h;boxes;e\n0,4;128;0,16\n0,2;512;0,04\n0,1;2.048;0,01", ["e"]),
    "roots": (r"h&e\\ \sqrt{2}/4&.16\\ \sqrt{2}/8&.04\\ \sqrt{2}/16&.01\\ Expected&2\\", ["e"]),
    "a scheme with the name of a summary": (
        "flux,h,e\naverage,.4,1.6e-1\naverage,.2,4e-2\naverage,.1,1e-2",
        ["e"],
    ),
    "costs and constants": (
        "h,nu,its,solve (s),eff,e\n.4,0.01,9,.1,1.2,.16\n.2,0.01,8,.5,1.1,.04\n.1,0.01,8,2,1,.01",
        ["e"],
    ),
    "errors with the names of rates and costs": (
        "h,second order,L2 in time\n.4,.16,.16\n.2,.04,.04\n.1,.01,.01",
        ["second order", "L2 in time"],
    ),
}


@pytest.mark.parametrize("kind", SECOND_ORDER)
def test_each_kind_of_table_gives_its_errors_and_their_order(found, kind):
    content, names = SECOND_ORDER[kind]
    quantities = found(content, "--dim", 2)
    assert list(quantities) == names
    for entry in quantities.values():
        assert entry["orders"] == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        ("N,e\n16,.16\n64,.04\n256,.01", "may count along a side", ["--count", "N"]),
        ("level,e\n1,.16\n2,.04\n3,.01", "--ratio 2", ["--ratio", 2]),
        ("Weite,e\n.4,.16\n.2,.04\n.1,.01", "--width", ["--width", "Weite"]),
        ("h,e\n.4,.16\n.2,.04\n.1,.01\n.05,diverged", "line 5", None),
        ("h e\n.8 9\n.4 .16\nNewton failed\n.2 .04\n.1 .01", "interrupts", None),
        ("h,e,f\n.4,.16,1.6e-1 m\n.2,.04,4e-2 m\n.1,.01,1e-2 m", "column 'f'", None),
        ("h,e\n.1,nan\n.2,.04\n.4,.16\n.8,.64", "line 2", None),
        (".4 .16\n.2 .04\n.1 .01", "no header", None),
        ("h=.4 p=.16\nh=.2 p=\nh=.1 p=.01", "line 2, column 'p'", None),
        ("h: .4\nerror: 1\nerror: 2\nh: .2\nerror: 3\nerror: 4", "4 times for 2 meshes", None),
    ],
)
def test_refusals_name_the_cause_and_the_remedy_works(order, content, cause, remedy):
    outcome = order(content, "--dim", 2)
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.text
    if remedy:
        assert order(content, "--dim", 2, "--expect", 2, *remedy).status == 0


def test_numbers_outside_the_table_are_named(order):
    outcome = order("H1 error: 3\nh e\n.4 .16\n.2 .04\n.1 .01\nmean 2.0")
    assert "not judged: line 6, 'H1 error' outside the tables" in outcome.err


@pytest.mark.parametrize("errors", [(1, 0.5, 0.1, 0.06), (1, 1, 1, 1), (1, 0.25, 0.08, 0.035)])
def test_it_names_no_order_that_the_rows_lack(found, errors):
    (entry,) = found("h,e\n8,{}\n4,{}\n2,{}\n1,{}".format(*errors)).values()
    assert entry["verdict"] != "pass"
    assert "±" not in entry["detail"]


def test_adaptive_rows_pass_only_at_their_fitted_order(found, order):
    (entry,) = found(given("adaptive.csv"), "--dim", 2, "--expect", 1).values()
    assert entry["verdict"] == "pass"
    assert abs(entry["fitted_order"] - 1) < 0.05
    assert 0 < entry["fitted_uncertainty"] < 0.1
    for wrong in 0.8, 1.2:
        assert order(given("adaptive.csv"), "--dim", 2, "--expect", wrong).status == 1


MESH = np.arange(14)
H = 0.8**MESH


def noisy_verdicts(errors, expected, noise=0.03):
    generator = np.random.default_rng(1)
    for _ in range(40):
        values = errors * np.exp(generator.uniform(-noise, noise, len(errors)))
        yield judge_errors(Series("e", H, values, 0 * H), expected, 0.1).judgement.verdict


@pytest.mark.parametrize("expected", [1, None])
@pytest.mark.parametrize(
    "errors",
    [
        pytest.param(np.where(MESH == 1, 3345, H), id="a jump on a coarse mesh"),
        pytest.param(np.where(MESH == 7, 3 * H, H), id="a jump in the middle"),
        pytest.param(np.maximum(H, H[-3]), id="a stall on the last two meshes"),
        pytest.param(np.maximum(H, H[-2]), id="a stall on the last mesh"),
        pytest.param(H**1.3 + 0.04, id="a bend towards a floor"),
    ],
)
def test_a_fit_hides_no_fault(errors, expected):
    assert "pass" not in noisy_verdicts(errors, expected)


def test_two_orders_do_not_pass_as_their_mean():
    assert "pass" not in noisy_verdicts(np.maximum(H**1.5, 0.23 * H**0.5), 1)


def test_small_steps_that_settle_pass(order):
    rows = "".join(f"{n},{(1 - 2 / n) / n**2:.4e}\n" for n in range(10, 70, 10))
    assert order(f"N,e\n{rows}", "--expect", 2).status == 0


def test_a_jump_among_clean_rows_is_named():
    finding = judge_errors(Series("e", H, np.where(MESH == 1, 3345, H), 0 * H), 1, 0.1)
    assert (finding.judgement.verdict, "jumps" in finding.judgement.reason) == (
        "inconclusive",
        True,
    )


def test_a_fit_passes_sound_rows_and_fails_a_wrong_order():
    assert set(noisy_verdicts(H, 1)) == {"pass"}
    assert set(noisy_verdicts(H**0.67, 1)) == {"fail"}
    assert set(noisy_verdicts(H**0, None)) == {"fail"}


def test_oscillating_values_get_celiks_numbers_and_a_warning(found):
    table = "cells,phi\n18000,6.0042\n4500,5.9624\n980,6.0909"
    (entry,) = found(table, "--values", "--dim", 2).values()
    digits = round(entry["order"], 4), round(entry["limit"], 4), round(100 * entry["gci"], 3)
    assert digits == (1.5077, 6.0269, 0.472)
    assert (entry["verdict"], entry["behaviour"]) == ("inconclusive", "oscillating")
    assert "oscillate" in entry["detail"]
    assert "GCI of 0.47" in entry["detail"]


@pytest.mark.parametrize(("options", "cap"), [([], 2), (["--expect", 3], 3)])
def test_the_gci_takes_no_order_above_the_formal_one(found, options, cap):
    (entry,) = found("h,value\n4,2.024\n2,1.032\n1,1.001", *options).values()
    assert entry["order"] == pytest.approx(5)
    assert entry["gci"] == pytest.approx(1.25 * (0.031 / 1.001) / (2**cap - 1))


def test_values_that_changed_their_order_support_none(found):
    (entry,) = found("h,value\n8,1.0\n4,2.0\n2,1.5\n1,1.4").values()
    assert entry["verdict"] == "inconclusive"
