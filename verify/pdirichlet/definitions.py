"""What the quantities and checks of a p-Dirichlet study mean, for a reader of the report."""

from verify.evidence.quantities import Definition

#: What the formulas below are written in.
NOTATION = {
    "F(a)": Definition(
        "the map in which distances between gradients are measured",
        r"(\delta + |a|)^{(p-2)/2} a",
        "F(a)",
    ),
    "F*(a)": Definition(
        "the same for fluxes, with 1/p + 1/p′ = 1",
        r"(\delta^{p-1} + |a|)^{(p'-2)/2} a",
        "F^*(a)",
    ),
    "Π_h, ∇_h": Definition("the mean and the gradient on each cell"),
    "z_h": Definition(
        "the Marini flux on a cell with centroid x_T, where f_h is the cell's mean of f",
        r"A(\nabla_h u_h) - \frac{f_h}{d} (x - x_T)",
        "z_h",
        uses=("Π_h, ∇_h",),
    ),
    "I_av": Definition("makes a function continuous, by its mean at each vertex"),
    "ρ_φ": Definition(
        "the integral of the law's potential φ. φ* is its conjugate, and φ_a has δ + a for δ",
        r"\int_\Omega \varphi(|y|) \, dx",
        r"\rho_\varphi(y)",
    ),
    "u_c": Definition("the solution of the conforming P1 scheme"),
    "err(w)": Definition(
        "the squared error of w", r"\|F(\nabla_h w) - F(\nabla u)\|^2", uses=("F(a)",)
    ),
    "osc(w)": Definition(
        "the oscillation of the load, on cells of diameter h_T",
        r"\rho_{(\varphi_{|\nabla w|})^*}(h_T (f - f_h))",
        uses=("ρ_φ",),
    ),
    "jump(w)": Definition(
        "the jumps across the facets S", r"\sum_S h_S \|[\![F(\nabla_h w)]\!]\|_S^2", uses=("F(a)",)
    ),
    "η_F²": Definition(
        "the monotone estimator",
        r"\|F(\nabla I_{av} u_h) - F(\nabla_h u_h)\|^2 + \|F^*(z_h) - F^*(\Pi_h z_h)\|^2",
        uses=("F(a)", "F*(a)", "z_h", "I_av"),
    ),
}

_OF_THE_ESTIMATOR = "ρ_φ", "z_h", "I_av"
QUANTITIES = {
    "dofs": Definition("the number of unknowns that no boundary condition fixes", symbol="N"),
    "e_F": Definition(
        "the error of the gradient, in the L² norm",
        r"\|F(\nabla_h u_h) - F(\nabla u)\|",
        "e_F",
        uses=("F(a)", "Π_h, ∇_h"),
    ),
    "e_Fstar": Definition(
        "the error of the flux, in the L² norm",
        r"\|F^*(z_h) - F^*(A(\nabla u))\|",
        "e_{F^*}",
        uses=("F*(a)", "z_h"),
    ),
    "eta2_A": Definition(
        "the primal part of the error estimator",
        r"\rho_\varphi(\nabla I_{av} u_h) - (\Pi_h z_h, \nabla I_{av} u_h - \nabla_h u_h)"
        r" - \rho_\varphi(\nabla_h u_h)",
        r"\eta_A^2",
        uses=_OF_THE_ESTIMATOR,
    ),
    "eta2_B": Definition(
        "the dual part of the error estimator",
        r"\rho_{\varphi^*}(z_h) - \rho_{\varphi^*}(\Pi_h z_h)",
        r"\eta_B^2",
        uses=("ρ_φ", "z_h"),
    ),
    "eta2": Definition(
        "the error estimator, which needs no exact solution",
        r"\eta_A^2 + \eta_B^2",
        r"\eta^2",
        uses=("eta2_A", "eta2_B"),
    ),
    "rho2": Definition(
        "the squared error that the estimator estimates",
        r"\|F(\nabla I_{av} u_h) - F(\nabla u)\|^2",
        r"\rho^2",
        uses=("F(a)", "I_av"),
    ),
    "efficiency": Definition(
        "the estimate over the error. 1 is best", symbol=r"\eta / \rho", uses=("eta2", "rho2")
    ),
    "energy": Definition(
        "the discrete energy, with the scheme's own load",
        r"\rho_\varphi(\nabla_h u_h) - (f, u_h) - (g, u_h)_{\Gamma_N}",
        "I_h(u_h)",
        uses=("ρ_φ",),
    ),
    "energy_lower": Definition(
        "a guaranteed lower bound of the exact energy",
        r"-\rho_{\varphi^*}(z_h)",
        "D(z_h)",
        uses=("ρ_φ", "z_h"),
    ),
    "energy_upper": Definition(
        "a guaranteed upper bound of the exact energy",
        r"\rho_\varphi(\nabla I_{av} u_h) - (f, I_{av} u_h)",
        "I(I_{av} u_h)",
        uses=("ρ_φ", "I_av"),
    ),
    "energy_gap": Definition(
        "the distance between the bounds of the energy",
        "I(I_{av} u_h) - D(z_h)",
        uses=("energy_lower", "energy_upper"),
    ),
    "integral": Definition("the integral of the result", r"\int_\Omega u_h \, dx"),
}

_ERR, _OSC, _JUMP = (rf"\mathrm{{{name}}}(w)" for name in ("err", "osc", "jump"))
_OF_CR, _OF_P1 = r"\mathrm{err}(u_h)", r"\mathrm{err}(u_c)"
_TO_P1 = r"\|F(\nabla_h w) - F(\nabla I_{av} w)\|^2"
_SMOOTHNESS = r"\|h_T \nabla F(\nabla u)\|^2"
_LOAD = r"\rho_{(\varphi_{|\nabla u|})^*}(h_T f)"
_MEAN_JUMPS = r"\sum_S \mathrm{mean}_S \, \varphi_a(|[\![u_h]\!]|)"
_WITH_P1, _WITH_CR = "three P1 functions w", "two CR functions w"
#: The left side, the right side, and what the worst ratio is taken over.
_SIDES = {
    "best_approximation_p1": (_OF_P1, _ERR, "two P1 functions w"),
    "medius": (_OF_CR, f"{_ERR} + {_OSC}", _WITH_P1),
    "distance": (r"\|F(\nabla w) - F(\nabla_h u_h)\|^2", f"{_ERR} + {_OSC}", _WITH_P1),
    "converse": (_OF_P1, f"{_ERR} + {_JUMP}", _WITH_CR),
    "best_approximation_cr": (_OF_CR, f"{_ERR} + {_JUMP} + {_OSC}", "the interpolant w of u"),
    "local_efficiency_cells": (
        r"\rho_{(\varphi_{|\nabla w|})^*}(h_T f)",
        f"{_ERR} + {_OSC}",
        "the cells, for w = u_h and u_c",
    ),
    "local_efficiency_facets": (_JUMP, f"{_ERR} + {_OSC}", f"the facets and {_WITH_P1}"),
    "jumps": (_JUMP, f"{_ERR} + {_OSC} + {_TO_P1}", _WITH_CR),
    "distance_to_p1": (_TO_P1, f"{_ERR} + {_JUMP}", _WITH_CR),
    "patch_shift": (
        r"\rho_{\varphi_{|\nabla w|_T|}}(\nabla_h w - \nabla I_{av} w)",
        rf"\rho_{{\varphi_{{|\nabla_h w|}}}}(\nabla_h w - \nabla I_{{av}} w) + {_JUMP}",
        "the patches of the cells T, for w = u_h",
    ),
    "a_priori_p1": (_OF_P1, _SMOOTHNESS, ""),
    "a_priori_cr": (_OF_CR, f"{_SMOOTHNESS} + {_LOAD}", ""),
    "flux_error": ("e_{F^*}^2", f"e_F^2 + {_LOAD}", ""),
    "reliability": (r"\rho^2", r"\eta^2", ""),
    "efficiency_monotone": (r"\eta^2", r"\eta_F^2", ""),
    "efficiency_error": (r"\eta_F^2", r"\rho^2 + \mathrm{osc}(I_{av} u_h)", ""),
    "averaging_jumps": (
        r"\mathrm{mean}_T \, \varphi_a(h_T^m |\nabla^m (u_h - I_{av} u_h)|)",
        _MEAN_JUMPS,
        "the cells, m = 0, 1 and a = 0, |∇u_h|",
    ),
    "averaging_gradient": (
        _MEAN_JUMPS,
        r"\mathrm{mean}_\mathrm{patch} \, \varphi_a(h_T |\nabla_h u_h|)",
        "the cells and a = 0, |∇u_h|",
    ),
}
QUANTITIES |= {
    name: Definition(
        f"the ratio of the two sides, at its worst over {over}" if over else "the sides' ratio",
        rf"{left} \lesssim {right}",
        uses=("u_c", "err(w)", "osc(w)", "jump(w)", "η_F²"),
    )
    for name, (left, right, over) in _SIDES.items()
}

_EXACT = "on every mesh, however coarse"
CHECKS = {
    "identity: flux continuity": Definition(
        f"the normal flux does not jump across any facet, {_EXACT}",
        r"[\![z_h \cdot n]\!] = 0",
        uses=("z_h", "defect"),
    ),
    "identity: divergence and mean of the flux": Definition(
        "the flux balances the load and follows the law",
        r"\mathrm{div} \, z_h = -f_h, \quad \Pi_h z_h = A(\nabla_h u_h)",
        uses=("z_h", "defect"),
    ),
    "identity: strong duality": Definition(
        "the discrete primal and dual energies agree",
        r"I_h(u_h) = -\rho_{\varphi^*}(\Pi_h z_h) + (z_h \cdot n, u_h)_{\Gamma_D}",
        uses=("energy", "z_h", "defect"),
    ),
    "identity: integration by parts": Definition(
        "it holds for the result and its flux, and fails if ranks disagree on the result",
        r"(\nabla_h u_h, \Pi_h z_h) + (\Pi_h u_h, \mathrm{div} \, z_h)"
        r" = (u_h, z_h \cdot n)_{\partial \Omega}",
        uses=("z_h", "defect"),
    ),
    "identity: zero residual": Definition(
        f"the equation of each free vertex, with basis function v, holds {_EXACT}",
        r"(A(\nabla u_h), \nabla v) = (f, v) + (g, v)_{\Gamma_N}",
        uses=("defect",),
    ),
    "identity: Dirichlet values": Definition(
        "the unknowns on the Dirichlet boundary have their values", "u_h = u_D", uses=("defect",)
    ),
}
NOTATION["defect"] = Definition(
    "what is left of an identity beyond rounding, relative to the terms that should cancel"
)
