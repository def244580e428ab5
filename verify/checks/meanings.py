"""What the general checks and quantities mean, for a reader of the report."""

from verify.evidence.quantities import Definition

QUANTITIES = {
    "cells": Definition("the number of cells of the mesh"),
    "dofs": Definition("the number of unknowns", symbol="N"),
    "h": Definition(
        "the mean width of a cell, in d dimensions", r"(|\Omega| / \mathrm{cells})^{1/d}", "h"
    ),
    "newton_steps": Definition("the steps of Newton's method, as the solver reports them"),
    "linear_iterations": Definition("the iterations of the linear solver. A direct one has none"),
    "solve_seconds": Definition("the time in the solver"),
    "seconds": Definition("the time for this mesh, with that for measuring the result"),
}

#: By the label of an `Expectation`, or the name of a check.
CHECKS = {
    "order of {}": Definition(
        "the error e falls at the expected order q, judged by the trend of its last three orders",
        r"e \approx C h^q",
    ),
    "{} bounded": Definition(
        "the ratio r does not grow as a power of 1/h on the finest meshes",
        r"r_k / r_{k-1} < (h_k / h_{k-1})^{-0.2}",
    ),
    "limit of {}": Definition(
        "the results converge to the stated solution and not to one nearby: moments of the error "
        "against smooth functions ψ, extrapolated to h = 0, vanish as far as the meshes can tell",
        r"\lim_{h \to 0} \int_\Omega (u_h - u) \, \psi \, dx = 0",
    ),
    "range of {}": Definition("it lies in the stated interval on the finer half of the meshes"),
    "last {}": Definition("it is below the stated bound on the finest mesh"),
    "tolerance of {}": Definition("refinement has brought it down to the stated tolerance"),
    "value of {}": Definition("it has the stated value on the finest mesh, within a tolerance"),
    "reference values of {}": Definition("it agrees with a stated table, mesh by mesh"),
    "reference orders of {}": Definition("its orders agree with a stated table, mesh by mesh"),
    "enclosure of {}": Definition("the stated value lies between its bounds on every mesh"),
    "convergence of {}": Definition(
        "a number S with no exact value tends to a limit", r"S_h \approx S_0 + C h^q"
    ),
    "validation of {}": Definition(
        "the computed S and the measured D differ by no more than their joint uncertainty "
        "explains, on meshes that are fine enough to tell (ASME V&V 20)",
        r"|S - D| \le 2 u_\mathrm{val}",
    ),
}

#: These come from no expectation.
OF_ANY_STUDY = {
    "baseline": Definition("no number is worse than in the accepted run stored beside the case"),
    "run": Definition("the study reaches its last mesh, with no crash, hang or NaN"),
}
