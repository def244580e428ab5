"""The keys of a p-Dirichlet case."""

from typing import Any

from verify.case.document import Vocabulary
from verify.case.keys import (
    SHARED_ALTERNATIVES,
    SHARED_KEYS,
    Reader,
    SharedSettings,
    Toml,
    choice,
    flag,
    formula,
    several,
    table,
    text,
    within,
)
from verify.meshes.domains import DOMAINS
from verify.pdirichlet.petsc import PetscOptions, read_options
from verify.pdirichlet.quantities import INEQUALITIES

#: The keys whose values are functions of the position.
FORMULAS = "solution", "exact", "source", "dirichlet_data", "neumann_data"


def _law(value: Any) -> str | tuple[str, ...]:
    """Read the factor in front of the gradient, or a formula for each component of the flux."""
    return several(formula)(value) if isinstance(value, list) else formula(value)


def _inequalities(value: Any) -> tuple[str, ...]:
    """Read names or "all", and return the names in the order of INEQUALITIES."""
    names = several(choice("all", *INEQUALITIES))(value)
    return tuple(name for name in INEQUALITIES if name in names or "all" in names)


class PDirichletSettings(SharedSettings, total=False):
    """The keys of a p-Dirichlet case, as their readers return them."""

    domain: str
    mesh: str
    solution: str
    exact: str
    source: str
    dirichlet_data: str
    neumann_data: str
    neumann: tuple[str, ...]
    law: str | tuple[str, ...]
    scheme: str
    load: str
    refine: str
    theta: float
    tolerance: float
    petsc: PetscOptions
    identities: bool
    inequalities: tuple[str, ...]
    uniform: Toml


KEYS: dict[str, Reader] = SHARED_KEYS | {
    "domain": choice(*DOMAINS),
    "mesh": text,
    **dict.fromkeys(FORMULAS, formula),
    "neumann": several(formula),
    "law": _law,
    "scheme": choice("cr", "p1"),
    "load": choice("flux", "quadrature"),
    "refine": choice("uniform", "adaptive"),
    "theta": within(0, 1),
    "tolerance": within(0),
    "petsc": read_options,
    "identities": flag,
    "inequalities": _inequalities,
    "uniform": table,
}
VOCABULARY = Vocabulary[PDirichletSettings](
    KEYS,
    alternatives=SHARED_ALTERNATIVES | {"solution": list(FORMULAS[1:]), "source": ["solution"]},
    text_keys=frozenset(["title", "reference", "mesh", "solver", *FORMULAS]),
    parameters=("p", "delta"),
)
