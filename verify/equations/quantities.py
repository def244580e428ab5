"""What verify itself finds on each mesh of a study with equations, apart from the errors."""

from verify.evidence.quantities import Definition, Gate, Quantity

QUANTITIES = {
    "cells": Quantity(column="d"),
    "dofs": Quantity(column="d"),
    "h": Quantity(column=".4g"),
    "time_steps": Quantity(column="d"),
    "dt": Quantity(column=".4g"),
    "newton_steps": Quantity(gate=Gate.COUNT, column="d"),
    "linear_iterations": Quantity(column="d"),
    "solve_seconds": Quantity(),
    "seconds": Quantity(column=".2f"),
}
#: Those that every kind of problem has are defined in `checks/meanings.py`.
DEFINITIONS = {
    "time_steps": Definition("the number of steps from t = 0 to the end time T"),
    "dt": Definition("the length of a step", r"T / \mathrm{steps}", r"\Delta t"),
}
