"""The report: its first screen, pages, plots, files for a paper, summary and folder."""

import csv
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, level, page, spawn, studies, write_case, write_equations, write_solver
from markdown_it import MarkdownIt

from verify.base.notes import Caveat
from verify.checks import meanings
from verify.checks.expectations import Expectation
from verify.checks.verdicts import Check, Topic
from verify.equations import definitions as typed
from verify.evidence.quantities import Gate
from verify.kinds import load_cases
from verify.pdirichlet import definitions
from verify.pdirichlet.quantities import QUANTITIES
from verify.report import canvas, latex
from verify.report.overview import by_case, tally
from verify.report.plots import draw_case
from verify.report.provenance import provenance
from verify.report.summary import render_summary
from verify.report.terminal import explain
from verify.results import baseline
from verify.results.findings import Diagnosis
from verify.results.progress import Progress
from verify.results.result import Description, Result
from verify.results.stored import load
from verify.runtime.conclusion import conclude
from verify.runtime.folder import Folder
from verify.runtime.launcher import Launcher

HOSTILE = r"a|b <script>x</script> $\frac{$ [link](http://x) *bold* `code` _it_ # \input{f} 日本"
NAMES = ["=1+1", "+a_b", "-5% & #1", r"@\input{x}", "[λ] ΩΑς", '*é ~^<>|`"', "$x^{"]
HARMLESS = {"text", "image", "code_inline"}
HARMLESS |= {f"{kind}_{end}" for kind in ("strong", "link") for end in ("open", "close")}
CAUSE = "`dot(b, grad(u))` acts 1.01 times as large as stated."


def made(case="case", names=("e",), checks=None, factor=1, title="", **fields):
    """Return a study whose errors have order 2, and whose number `lift` is negative."""
    levels = [
        level(cells=4**k, dofs=4**k, h=2.0**-k, lift=-1.5, seconds=0.1, **errors)
        for k in (1, 2, 3)
        for errors in [dict.fromkeys(names, factor * 4.0**-k)]
    ]
    problem = Description(
        title=title,
        columns={"cells": "d", "lift": ".3g"} | dict.fromkeys(names, ".4e"),
        orders=dict.fromkeys(names, 2),
        plots=dict.fromkeys(names, 2),
        gates={"e": Gate.ERROR},
        slug=f"{case}-abcdef",
    )
    checks = checks or [Check("order of {}", "pass", "Reached.", n, Topic.ORDER) for n in names]
    return Result(case, {}, levels, checks, **{"name": case, "problem": problem} | fields)


def failing(case="case", **fields):
    keys = ("order of {}", "e"), ("limit of {}", "u")
    alarms = [Check(label, "fail", "No.", name, diagnosis=CAUSE) for label, name in keys]
    return made(case, checks=alarms, diagnosis=Diagnosis(CAUSE), **fields)


def inline_tokens(text):
    tokens = MarkdownIt().enable("table").parse(text)
    return [child for token in tokens for child in token.children or []]


def assert_links_hold(out):
    """Each link leads to a file, and each file is linked."""
    targets = set()
    for path in out.rglob("*.md"):
        found = (t.attrs.get("href") or t.attrs.get("src") for t in inline_tokens(path.read_text()))
        targets |= {(path.parent / target).resolve() for target in filter(None, found)}
    assert targets == {path.resolve() for path in [out / "report.md", *out.glob("report-*/*")]}


def assert_all_is_defined(text):
    defined = re.findall(r"^- \*\*(.+?)\*\*: ", text, re.MULTILINE)
    assert len(defined) == len(set(defined))
    header = re.search(r"^\| +mesh \|(.*)\|$", text, re.MULTILINE)[1]
    assert {name.strip() for name in header.split("|")} <= set(defined)
    for check in re.findall(r"^\| ([^|=]+?) +\| ✅", text, re.MULTILINE):
        assert any(re.fullmatch(name.replace("…", ".+"), check) for name in defined), check


def compile_latex(out):
    paths = sorted(out.glob("report-tables/*.tex"))
    assert paths
    assert all(path.read_text().isascii() for path in paths)
    if shutil.which("pdflatex"):
        body = "".join(f"\\noindent\\input{{{path}}}\\par\n" for path in paths)
        preamble = r"\documentclass{article}\usepackage{booktabs}"
        Path("paper.tex").write_text(preamble + r"\begin{document}" + body + r"\end{document}")
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
        done = subprocess.run(command, capture_output=True, timeout=60)
        assert done.returncode == 0, done.stdout


def test_the_report_has_the_evidence_and_keeps_text_as_text(verify):
    tail = f"[expect]\ne_F = {{ order = 1, reason = '{HOSTILE}' }}"
    parameters = "p = 3\n_a__b = [1, 2]"
    case = write_case(
        "$x^{ | <b>.toml", parameters, tail, title=HOSTILE, solution="exp(x/2 + _a__b*y/4)"
    )
    assert verify("check", case, "--out", "out").status == 0
    text = page("out")
    for each in text, Path("out/report.md").read_text():
        assert each.splitlines()[2].startswith("**✅ pass**")
    assert "defect is 0" not in text
    assert r"u = e^{\frac{\mathrm{ a  b} y}{4} + \frac{x}{2}}" in text
    assert re.search(r"DOLFINx 0\.\d+.* on 1 MPI rank", text)

    inline = inline_tokens(text)
    assert {child.type for child in inline} <= HARMLESS
    assert any(child.content.endswith(HOSTILE) for child in inline)
    assert_links_hold(Path("out"))
    assert_all_is_defined(text)
    assert r"e_F = \|F(\nabla_h u_h) - F(\nabla u)\|" in text
    compile_latex(Path("out"))

    study = studies("out")[0]
    assert {"case", "parameters", "verdict", "levels", "checks"} <= set(study)
    fixed = "cells dofs h e_F e_Fstar energy eta2 rho2 efficiency newton_steps seconds"
    assert set(fixed.split()) <= set(study["levels"][0])
    assert f"{study['levels'][-1]['e_F']:.4e}" in text


def test_a_caveat_stands_beside_the_verdict_after_accept_too(verify):
    outcome = verify("check", write_case(identities=False), "--accept")
    first_screen = Path("reports/latest/report.md").read_text().partition("## Cases")[0]
    comparison = verify("compare", "case.baseline.json", "reports/latest").out
    summary = Path("reports/latest/summary.md").read_text()
    for text in outcome.out, first_screen, comparison, summary, studies()[0]["caveats"][0]:
        assert "The exact identities are switched off." in text
    assert ("1 stored" in summary, "Unchanged" in page()) == (True, False)


def test_the_first_screen_says_what_failed_why_and_what_was_not_checked():
    results = [made("good", notes=[Caveat("p is not returned.")]), failing("bad")]
    Folder(Path("out")).save(results)
    report = Path("out/report.md").read_text()
    order = ["❌ fail", "[bad](report-cases/2-bad.md)", CAUSE, "limit of u", "p is not", "[good]"]
    assert sorted(order, key=report.index) == order
    for name in "report.md", "summary.md", "report-cases/2-bad.md":
        assert Path("out", name).read_text().count(CAUSE) == 1
    assert explain(results[1]).count(CAUSE) == 1
    assert tally(results[:1]) == "1 of 1 check passed, in 1 study"
    assert tally(results) == "1 of 3 checks passed, in 2 studies (of those, 1 failed)"


def test_users_names_stay_text_and_numbers_stay_numbers():
    out = Path("out")
    Folder(out).save([made(names=NAMES, name=f"case {name}") for name in NAMES[:2]], final=True)
    assert set(NAMES) <= {token.content for token in inline_tokens(page(out))}
    with (out / "report-tables/1-case-convergence-1.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header[3::2] == [f"'{name}" for name in NAMES[:4]] + NAMES[4:]
    assert [float(cell) for cell in rows[-1][:5]] == pytest.approx([3, 64, -1.5, 1 / 64, 2])
    table = (out / "report-tables/1-case-convergence-1.tex").read_text()
    for part in r"\toprule", "$-1.5$", r"$1.5625 \times 10^{-2}$", r"+a\_b", r"-5\% \& \#1":
        assert part in table
    assert latex.escape(r"\x{λ}--é日") == r"\textbackslash{}x\{$\lambda$\}-{}-\'{e}{[}U+65E5{]}"
    Path(out, "report-tables/greek.tex").write_text(latex.escape("".join(map(chr, range(1, 1200)))))
    compile_latex(out)


def test_every_quantity_and_check_has_a_definition():
    defined = meanings.QUANTITIES | definitions.QUANTITIES | definitions.NOTATION
    assert [n for n, q in QUANTITIES.items() if not q.identity and n not in defined] == []
    explained = meanings.CHECKS | definitions.CHECKS | typed.CHECKS
    assert {name for each in (defined | explained).values() for name in each.uses} <= set(defined)
    labels = {f"identity: {q.identity}" for q in QUANTITIES.values() if q.identity}
    kinds = [Expectation]
    for kind in kinds:
        kinds += kind.__subclasses__()
    assert labels | {kind.label for kind in kinds if hasattr(kind, "label")} == set(explained)


def test_a_study_in_time_has_its_formulas_and_no_unknowns_without_a_field(monkeypatch):
    keys = {"equation": "dt(my_u)", "solution": {"my_u": "x * exp(t)"}, "end_time": 1}
    (study,) = load_cases([write_equations(divisions=4, steps=[2, 4, 8], **keys)], [])
    levels = [
        {"cells": 32, "dofs": 32, "h": 0.2, "time_steps": n, "dt": 1 / n, "floors": {}}
        | dict.fromkeys(["L2_my_u", "LinfL2_my_u", "L2curl_my_u", "error_f"], 1 / n)
        for n in (2, 4, 8)
    ]
    result = conclude(study, Progress([level(**row) for row in levels]), Launcher())
    figures, save = [], canvas.files
    monkeypatch.setattr(canvas, "files", lambda figure: figures.append(figure) or save(figure))
    Folder(Path("out")).save([result], final=True)
    assert_all_is_defined(page("out"))
    assert (r"\max_n" in page("out"), "dofs" in page("out")) == (True, False)
    (axes,) = figures[0].axes
    assert (axes.get_xlabel(), list(axes.lines[0].get_xdata())) == (
        r"$\Delta t$",
        [0.5, 0.25, 0.125],
    )
    compile_latex(Path("out"))


def test_plots_tell_series_apart_without_colour(monkeypatch):
    figures = []
    monkeypatch.setattr(canvas, "files", figures.append)
    (case,) = by_case([made(names="abcde", name=f"case p={p}") for p in range(4)])
    draw_case(case, Path("none"))
    panels = figures[0].axes
    assert (len(panels), len({axes.get_position().x0 for axes in panels})) == (5, 3)
    lines = panels[0].lines
    assert (
        len({line.get_marker() for line in lines}) == len({n.get_linestyle() for n in lines}) == 4
    )
    assert np.diff([line.get_color()[:3] @ [0.3, 0.59, 0.11] for line in lines]).min() > 0.1
    x, y = np.log(panels[0].patches[0].get_xy()[:2].T)
    assert np.diff(y) / np.diff(x) == pytest.approx(2)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_an_error_is_drawn_as_png_and_pdf_in_each_dimension(dimension):
    corners = np.random.default_rng(1).random((9, dimension + 1, dimension))
    np.savez("case-abcdef.npz", corners=corners, errors=np.arange(9.0), name="$x^{")
    (case,) = by_case([made(names=())])
    (plot,) = draw_case(case, Path())
    assert (plot.formats["png"][1:4], plot.formats["pdf"][1:4]) == (b"PNG", b"PDF")


def test_the_summary_has_the_changes_and_stays_short():
    old, results = made(), []
    for number in range(1000):
        factor = [1, 0.5, 2 + number, 1][number % 4]
        new = made(f"c{number}", factor=factor, notes=[Caveat(f"Caveat {number}. " * 100)])
        results.append(replace(new, checks=[baseline.judge_against(old, new, "accept")]))
    text = render_summary(results, provenance())
    assert "250 worse, 250 better, 500 unchanged" in text
    assert "e 0.25 → 1 (+300.00%)" in text
    assert "Solves took" not in text  # These levels have no times.
    assert len(text.encode()) < 12_000
    assert not {"image", "link_open"} & {token.type for token in inline_tokens(text)}


@pytest.mark.parametrize("keeps_manifest", [True, False])
def test_the_folder_drops_an_earlier_run_and_nothing_else(keeps_manifest):
    mine = ["report-plots/mine.png", "report-plots/7-mine.png", "report-cases/a.md", "summary.md"]
    for path in map(Path, mine):
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    Folder(Path()).save([made("first")], final=True)
    assert len(list(Path().glob("report-*/1-first*"))) == 8
    if not keeps_manifest:
        Path(".report-files").unlink()
    Path(".meshes").mkdir()
    Path(".meshes/second-abcdef.npz").write_text("of a run that was killed")
    Folder(Path()).save([replace(made("second"), levels=[])])
    assert not [*Path().glob("report-*/1-first*"), *Path().glob(".meshes/*")]
    assert "not verify's file" in Path("report.md").read_text()
    Folder(Path()).refuse("Bad input.")
    assert sorted(map(str, Path().glob("report-*/*"))) == sorted(mine[:3])
    assert {Path(name).read_text() for name in mine} == {"mine"}


def test_bad_input_replaces_the_summary():
    Folder(Path("out")).save([made()])
    Folder(Path("out")).refuse("Bad input.")
    assert "pass" not in Path("out/summary.md").read_text()


def test_results_of_the_first_release_make_a_report():
    Folder(Path("out")).save(load(ROOT / "tests/formats/1/results.json"), final=True)
    assert_links_hold(Path("out"))


def test_only_the_last_save_needs_matplotlib():
    code = "import sys, verify.runtime.folder, verify.report.terminal\n"
    code += "print('matplotlib' in sys.modules)"
    assert spawn(sys.executable, "-c", code).out == "False\n"


def test_a_failed_identity_has_a_picture(verify):
    solver = write_solver("u = sound(problem)\nu.x.array[5] += 1e-3\nreturn u")
    assert verify("check", write_case(solver=solver, levels=2, limit=False)).status == 1
    assert "1-case-error-1.png" in page()
