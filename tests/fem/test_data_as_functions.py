"""`problem.data` as libraries see it, which look at a function to learn what to pass."""

import json
from pathlib import Path

from helpers import run_here, write_equations

LOOKING = """
import copy, inspect, json
import numpy as np

def solve(problem):
    seen = {}
    for name in "u", "g":
        datum = getattr(problem.data, name)
        # FESTIM passes by name each argument that the code has.
        known = {"x": np.array([[2.0], [3.0]]), "t": 0.5, "T": 300, "n": [1, 0]}
        value = datum(**{key: known[key] for key in datum.__code__.co_varnames})
        seen[datum.__name__] = [str(inspect.signature(datum)), value.item()]
    seen["with a time"] = copy.copy(problem.data.u)(known["x"], t=1).item()
    with open("in_time.json" if hasattr(problem, "dt") else "steady.json", "w") as file:
        json.dump(seen, file)
    return {"answer": 1}
"""


def test_the_data_show_the_arguments_that_they_depend_on():
    Path("look.py").write_text(LOOKING)
    keys = {"solver": "look.py:solve", "equations": {"g": "dot(grad(u), n)"}, "divisions": [2]}
    write_equations("steady", solution="x * y", **keys)
    write_equations("in_time", solution="x * y * t", end_time=1, steps=[1, 2], **keys)
    run_here()
    assert json.loads(Path("steady.json").read_text()) == {
        "u": ["(x)", 6],
        "g": ["(x, *, n=None)", 3],
        "with a time": 6,
    }
    assert json.loads(Path("in_time.json").read_text()) == {
        "u": ["(x, t=None)", 3],
        "g": ["(x, t=None, *, n=None)", 1.5],
        "with a time": 6,
    }
