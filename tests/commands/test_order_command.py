"""verify order, and tables as people save them."""

import json
from functools import partial
from pathlib import Path

import pytest
from helpers import run_order

CLEAN = "h,error\n0.5,0.4\n0.25,0.1\n0.125,0.025\n"


@pytest.fixture
def order(verify):
    return partial(run_order, verify, "t.csv")


def only(outcome):
    (quantity,) = json.loads(outcome.out)["quantities"].values()
    return quantity


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("Résumé of run 3\n\n" + CLEAN).encode("cp1252"),
        "Errors, second attempt\n" + CLEAN + ",\n\n",
        "# made by hand\n" + CLEAN.replace("0.1\n", "0.1  # rerun\n# skipped\n"),
        "# H  ERROR\n 5.0D-01  4.0D-01\n 2.5D-01  1.0D-01\n 1.25D-01  2.5D-02\n",
        "h,error\n0.125,0.025\n0.5,0.4\n0.25,0.1\n",
        '"h","error"\n"0,5","0,4"\n"0,25","0,1"\n"0,125","0,025"\n',
        "| h | error |\n|---|---|\n| 1/2 | 0.4 |\n| 1/4 | 0.1 |\n| 1/8 | 0.025 |\n",
        "level h error rate\n1 0.5 0.4\n2 0.25 0.1 2.0\n3 0.125 0.025 2.0\n",
        "h,error\n0.9,0.81\n0.3,0.09\n0.2,0.04\n",
    ],
)
def test_every_form_gives_the_clean_result(order, content):
    outcome = order(content, "--expect", 2, "--json")
    assert outcome.status == 0, outcome.text
    assert only(outcome)["orders"] == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        ("n,error\n1,2\n2,1\n", "needs a column h"),
        ("cells,error\n4,2\n16,1\n", "--dim"),
        (CLEAN.replace("0.1\n", "nan\n"), "line 3, column 'error'"),
        (CLEAN.replace("0.1\n", "\n"), "line 3"),
        (CLEAN.replace("0.25,", "#DIV/0!,"), "line 3"),
        (CLEAN.replace("0.4", "oops"), "line 2"),
        (CLEAN.replace("0.25,", "0.5,"), "same 'h'"),
        (CLEAN.replace("0.25,", "0,"), "positive"),
        (CLEAN.replace("0.1\n", "-0.1\n"), "--values"),
        (CLEAN.replace(".", ","), "semicolons"),
        ("h;error\n4;1,600\n2;1,400\n1;1,100\n", "ambiguous"),
    ],
)
def test_bad_tables_name_the_cause(order, content, message):
    outcome = order(content)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.text


def test_the_status_follows_the_orders_and_out_writes_a_report(order):
    assert order(CLEAN, "--expect", 1, "--out", "o").status == 1
    assert "Settled on order 2.00" in Path("o/order.md").read_text()
    assert Path("o/order.png").read_bytes().startswith(b"\x89PNG")
    assert Path("o/report-plots/order-plot.pdf").read_bytes().startswith(b"%PDF")
    assert r"\toprule" in Path("o/report-tables/order-1.tex").read_text()
    assert order(CLEAN).status == 0
    assert order("h,L2,H1,cpu [s]\n4,16,4,1\n2,4,2,5\n1,1,1,25\n", "--expect", "2,1").status == 0
    assert order("h,e\n4,1\n2,1\n1,1\n").status == 1
    assert order("h,e\n4,1e-16\n2,3e-16\n1,0\n").status == 0
    assert order("h,e\n4,4e-20\n2,2e-20\n1,1e-20\n", "--expect", 2).status == 1


def test_no_column_goes_unjudged_in_silence(order):
    assert order("h,e,strain_rate_error\n4,4,1\n2,2,2\n1,1,4\n").status == 1
    assert order("h,e,f\n4,4,***\n2,2,***\n1,1,***\n").status == 2
    assert order("h,e\n4,1\n2,2\n1,0\n").status == 1
    assert "not judged: rate" in order("h,e,rate\n4,4,\n2,2,1\n1,1,1\n").err
    outcome = order("dofs,H(div)\n4,4\n16,2\n64,1\n", "--dim", 2, "--json")
    assert only(outcome)["orders"] == pytest.approx([1, 1])


def test_celiks_example_gives_the_published_digits(order):
    table = "cells,phi\n18000,6.063\n8000,5.972\n4500,5.863\n"
    found = only(order(table, "--dim", 2, "--values", "--json"))
    digits = round(found["order"], 3), round(found["limit"], 4), round(100 * found["gci"], 2)
    assert digits == (1.534, 6.1685, 2.17)


def test_nasas_example_gives_the_published_digits(order):
    found = only(order("h,value\n1,0.97050\n2,0.96854\n4,0.96178\n", "--json"))
    digits = round(found["order"], 6), round(found["limit"], 6), round(100 * found["gci"], 4)
    assert digits == (1.786170, 0.971300, 0.1031)


@pytest.mark.parametrize(
    ("values", "behaviour"), [((1.2, 0.9, 1.05), "oscillating"), ((1, 2, 4), "diverging")]
)
def test_values_that_oscillate_or_diverge_do_not_pass(order, values, behaviour):
    outcome = order("h,v\n4,{}\n2,{}\n1,{}\n".format(*values), "--values", "--json")
    assert (outcome.status, only(outcome)["behaviour"]) == (1, behaviour)
