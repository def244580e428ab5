"""verify new"""

import shlex
from argparse import Namespace
from pathlib import Path

from verify.base.errors import InputError, at
from verify.base.files import write_atomically
from verify.equations.scaffold import scaffold

TEMPLATE = """\
title = "My case"
domain = "square"        # square, unit_square, lshape, cube or lprism; or  mesh = "part.msh"
levels = 6               # how many meshes

# The load and the boundary data are derived from the solution. Formulas know x, y, z, r, theta
# and the parameters. If you know no solution, give  source = "1"  instead.
solution = "exp(x / 2) * cos(k * y) + x"

# neumann = "x > 0.999"                    # or the names of a mesh's physical groups
# law = "(delta^2 + t^2)^((p - 2) / 2)"    # the factor in front of grad u, with t = |grad u|
# scheme = "p1"                            # the default is cr
# refine = "adaptive"                      # the default is uniform
# solver = "mine.py:solve"                 # or  command = "./mine {input} {output}"

[parameters]             # lists multiply out: one study for each combination
p = [1.5, 3]
delta = 1e-4
k = 1.5

[expect]                 # optional: an entry replaces the default for its quantity
# e_F = { order = 1 }
# efficiency = { between = [0.5, 2] }
"""


def main(arguments: Namespace) -> int:
    """Write a case, and with --equation a solver file too. Raise InputError if either exists."""
    path = Path(arguments.name.removesuffix(".toml") + ".toml")
    if path.name == ".toml":
        raise InputError("the case needs a name, as in: verify new mine")
    files = {path: TEMPLATE}
    solver = path.with_suffix(".py")
    step = "Run it"
    if arguments.equation:
        with at("--equation"):
            written = scaffold(arguments.equation, solver.name, arguments.dim)
        files = {path: written.case, solver: written.solver}
        if not written.is_complete:
            step = f"Fill in {solver}, and run it"
    for file in files:
        if file.exists():
            raise InputError(f"{file} exists already. Choose another name.")
    for file, text in files.items():
        write_atomically(file, text)
    print(f"Wrote {' and '.join(map(str, files))}.", end=" ")
    print(f"{step} with: verify check {shlex.quote(str(path))}")
    return 0
