"""What every solver is given, whatever its kind of problem."""

from typing import Any

from verify.fem.data import ProblemData


class Problem:
    """The argument of a solver. Each kind of problem adds the attributes that are its own."""

    #: The DOLFINx mesh, spread over all ranks.
    mesh: Any
    #: The study's value of each parameter.
    parameters: dict[str, float]
    #: The formulas of the case.
    data: ProblemData
    #: The solver may note its work here. `adapters/function.py` has the names that are read.
    stats: dict[str, object]
