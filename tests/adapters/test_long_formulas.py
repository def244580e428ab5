"""Formulas that are too long for a command line, for muParser, or to be written out at all."""

import math
import sys
from pathlib import Path

import pytest
from helpers import alarms, run_here, write_equations

# Written out, it has about 800 characters.
WAVES = " + ".join(f"sin({k} * x + y) / 7" for k in range(1, 27))


def nested(depth):
    """Return keys for which f, written out, doubles its length `depth` times."""
    equations = {"a0": "u"}
    for i in range(depth):
        equations[f"a{i + 1}"] = f"sin(a{i}) + cos(a{i})"
    equations |= {"f": f"a{depth}", "v": "[x, u]"}
    return {"solver": None, "solution": WAVES, "equations": equations}


def write_program(name, words, depth, program="keep.sh"):
    command = f"sh {program} {name} {{output}} {words}"
    write_equations(name, command=command, divisions=[2], **nested(depth))


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on one argument is Linux's")
def test_a_long_formula_is_refused_with_ways_out_that_work():
    Path("keep.sh").write_text('echo "$3" > $1.txt; echo "x = 1" > $2\n')
    Path("copy.sh").write_text('cp "$3" $1.txt; echo "x = 1" > $2\n')
    Path("fail.sh").write_text("exit 3\n")
    write_program("argument", "{f}", 8)
    write_program("short", "{f:short}", 8)
    write_program("file", "{tables}/formulas/f", 8, "copy.sh")
    write_program("muparser", "{f}", 5, "fail.sh")
    write_program("other", "{f}", 1, "fail.sh")
    write_program("endless", "{f}", 11)
    write_program("no_file", "{tables}/formulas/f", 11, "copy.sh")
    write_program("vector", "{v:short}", 1)
    write_program("component", "{v[0]:short}+{v[2]}", 1)
    said = {name: alarms(study).get("run", "") for name, study in run_here().items()}

    for words in "131,072", "{tables}/formulas/f", "{f:short}":
        assert words in said["argument"]
    assert "muParser" in said["muparser"]
    assert "20,000" in said["muparser"]
    assert said["other"].endswith("ended with status 3")
    for name in "endless", "no_file":
        assert "1,000,000" in said[name]
        assert "{f:short}" in said[name]
    assert "{v[0]:short}" in said["vector"]
    assert Path("component.txt").read_text() == "x+{v[2]}\n"

    expected = sum(math.sin(k * 0.3 + 0.4) / 7 for k in range(1, 27))
    for _ in range(8):
        expected = math.sin(expected) + math.cos(expected)
    texts = {name: Path(f"{name}.txt").read_text() for name in ("short", "file")}
    assert len(texts["short"]) < 2000 < 131_072 < len(texts["file"])
    for text in texts.values():
        known = vars(math) | {"x": 0.3, "y": 0.4}
        *_, result = (eval(f"({step})", known) for step in text.split(";"))
        assert result == pytest.approx(expected, rel=1e-12)


def test_an_export_for_dealii_says_what_it_leaves_out(verify):
    outcome = verify("export", write_equations(**nested(5)), "--to", "dealii")
    assert "subsection exact_u" in outcome.out
    assert "exact_f is too long for muParser, which takes fewer than 20,000" in outcome.err
    assert "exact_u" not in outcome.err
