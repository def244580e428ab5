"""A solution and its equations, as expressions in the *jets*: the fields and their derivatives.

So one expression gives an entry's exact value, and its value in the fields that a solver computed.
An *entry* is a named formula of a case: a field of the solution, or one of the equations.
"""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.base.errors import InputError, at
from verify.formulas.calculus import Axisymmetric, Calculus
from verify.formulas.changes import Change
from verify.formulas.fields import COORDINATES, NORMAL, SIDESTEPS, position_names
from verify.formulas.formula import CONSTANTS, Meaning
from verify.formulas.graph import NUMPY, Derivative, Evaluation, symbols
from verify.formulas.limits import Budget, require_order
from verify.formulas.numeric import Parameters, parameter_symbols
from verify.formulas.parts import CaseFormula, Integral, Parts, indicator, inside
from verify.formulas.tensors import Misfit, tensor
from verify.formulas.terms import Term, named_weights, terms_of

#: A number, or an array by [point], for each of some symbols.
Values = Mapping[sp.Symbol, Any]
TIME = sp.Symbol("t", real=True)
#: What a jet can be differentiated by.
VARIABLES = (*COORDINATES, TIME)
#: The axis of time among them.
IN_TIME = 3


@dataclass(frozen=True)
class Statement:
    """What a case says, as plain data. The formulas are pairs of a name and a text."""

    solution: tuple[tuple[str, str], ...]
    equations: tuple[tuple[str, str], ...]
    dimension: int
    parameters: tuple[str, ...]
    #: A steady case has 0.
    end_time: float = 0.0
    #: How far an axisymmetric domain reaches from its axis. Any other has 0.
    radius: float = 0.0
    parts: Parts = field(default_factory=Parts)


@dataclass(frozen=True)
class Jet:
    """A component of an entry, differentiated along some axes: sorted indices of VARIABLES."""

    name: str
    component: tuple[int, ...]
    axes: tuple[int, ...] = ()


class System:
    """The parsed entries of a statement, and the means to classify and to evaluate them.

    Each entry is a *tensor*: an object array of SymPy expressions, with no axes for a scalar. It
    may use the entries before it. Each term of the equations is multiplied by a weight, a symbol
    that is 1 unless a `Change` scales it.

    Raises:
        InputError: A formula cannot be used. The message names its table and its entry.
    """

    def __init__(self, statement: Statement) -> None:
        self.dimension = d = statement.dimension
        self.position = COORDINATES[:d]
        self.normal = NORMAL[:d]
        self.parameters = parameter_symbols(statement.parameters)
        #: What each jet's symbol stands for. It grows as expressions are differentiated.
        self.jets: dict[sp.Symbol, Jet] = {}
        self.end_time = statement.end_time
        self.parts = statement.parts
        self.radius = statement.radius
        self.axisymmetric = statement.radius > 0
        self.budget = Budget()
        #: The total derivative by each of VARIABLES.
        self.partials = [
            Derivative(partial(self._slope, axis), self.budget) for axis in range(len(VARIABLES))
        ]
        in_time = self.partials[IN_TIME] if self.end_time else None
        self.calculus = Calculus(self.partials[:d], in_time)
        if self.axisymmetric:
            self.calculus = Axisymmetric(self.partials[:d], in_time, 1 / self.position[0])
        self.integrals: dict[sp.Symbol, Integral] = {}
        #: The fields in terms of the position, and the other entries in terms of the fields' jets.
        self.entries: dict[str, Array] = {}
        self.formulas: dict[str, CaseFormula] = {}
        self.terms: list[Term] = []
        #: The weight of each parameter and each entry that the equations use.
        self.named: dict[str, sp.Symbol] = {}
        self.fields = [name for name, _ in statement.solution]

        names = self._built_in_names() | self.parameters
        for name, text in statement.solution:
            names[name] = self._read("solution", name, text, names)
        # In the equations a field stands for its jets, and no longer for its formula.
        unknowns = {name: self.unknown(name) for name in self.fields}
        names = {"n": tensor(self.normal)} | names | unknowns
        for name, text in statement.equations:
            names[name] = self._read("equations", name, text, names)

    def _built_in_names(self) -> dict[str, Meaning]:
        names = position_names(self.dimension)
        if self.axisymmetric:
            names = dict(zip("xyrz", self.position * 2, strict=True))
        if self.end_time:
            names["t"] = TIME
        materials = {word: inside(n) for word, n in self.parts.cells if word.isidentifier()}
        # A material must not hide a function or a constant.
        free = materials.keys() - CaseFormula.functions - CONSTANTS.keys() - {"n"}
        return {word: materials[word] for word in free} | names | {"I": self.calculus.identity}

    def _read(self, table: str, name: str, text: str, names: Mapping[str, Meaning]) -> Array:
        with at(f"{table}: {name}"), self.budget.enforced():
            if name in self.entries or name in self.parameters:
                raise InputError("the name is given twice. Rename one.")
            formula = self.formulas[name] = CaseFormula(text, names, self.calculus, self.parts)
            if table == "equations":
                formula.refuse_bare_e()
                self._attach_weights(name, formula)
            self.entries[name] = formula.meaning()
            self.integrals |= formula.integrals
            self._require_usable(name)
            self._derive_jets(formula)
        return self.entries[name]

    def _derive_jets(self, formula: CaseFormula) -> None:
        """Differentiate the solution as far as the formulas so far ask, within the limits."""
        require_order(max((len(jet.axes) for jet in self.jets.values()), default=0))
        formula.sizes.require_moderate(map(self.exact, list(self.jets)))

    def _require_usable(self, name: str) -> None:
        jumps = [used for used in self.named.keys() & self.entries.keys() if self.is_jump(used)]
        if jumps:
            raise InputError(f"{jumps[0]} is a jump, which cannot stand in another formula")
        integrals = symbols(self.entries[name].flat) & self.integrals.keys()
        if not self.is_number(name) and any(self._changes(symbol) for symbol in integrals):
            raise InputError("an integral that changes in time can stand only in a number")

    def _attach_weights(self, name: str, formula: CaseFormula) -> None:
        """Put a weight on each term, and on each use of a parameter or of an earlier equation."""
        terms = terms_of(name, formula.text, formula.root)
        scalable = {*self.parameters, *self.entries} - {*self.fields}
        uses = named_weights(formula.root, scalable)
        self.terms += terms.values()
        self.named |= {node.word: weight for node, weight in uses.items()}
        # A term that is only a name carries both weights.
        on_terms = {node: term.weight * uses.get(node, 1) for node, term in terms.items()}
        formula.weights = {**uses, **on_terms}

    @property
    def weights(self) -> list[sp.Symbol]:
        """The weights of the terms and then those of the names, each once."""
        return list(dict.fromkeys([*(term.weight for term in self.terms), *self.named.values()]))

    @property
    def right_hand_sides(self) -> list[str]:
        """The names of the entries that are neither fields, nor coefficients, nor numbers."""
        others = (name for name in self.entries if name not in self.fields)
        return [
            name for name in others if not self.is_coefficient(name) and not self.is_number(name)
        ]

    @property
    def evolving(self) -> set[str]:
        """The fields that the equations differentiate in time."""
        found = set()
        for entry in self.entries.values():
            found |= {jet.name for jet in self.jets_in(entry).values() if IN_TIME in jet.axes}
        return found

    @cached_property
    def materials(self) -> dict[sp.Symbol, int]:
        """The indicators that the formulas use, with the numbers of their groups."""
        used = symbols(self.expressions)
        return {indicator(n): n for _, n in self.parts.cells if indicator(n) in used}

    @property
    def expressions(self) -> list[sp.Expr]:
        """All components of all entries, and then all integrands."""
        components = [component for entry in self.entries.values() for component in entry.flat]
        return components + [integral.integrand for integral in self.integrals.values()]

    def unknown(self, name: str) -> Array:
        """Return a tensor of jets in an entry's shape, for which computed values can be put in."""
        result = np.empty(self.entries[name].shape, dtype=object)
        for component in np.ndindex(result.shape):
            result[component] = self._symbol(Jet(name, component))
        return result

    def _symbol(self, jet: Jet) -> sp.Symbol:
        symbol = sp.Symbol(f"{jet.name}{list(jet.component)}{list(jet.axes)}", real=True)
        self.jets[symbol] = jet
        return symbol

    def _slope(self, axis: int, symbol: sp.Symbol) -> sp.Expr:
        """Differentiate a symbol along an axis. A jet gives the jet with one more axis."""
        if jet := self.jets.get(symbol):
            return self._symbol(Jet(jet.name, jet.component, tuple(sorted([*jet.axes, axis]))))
        if axis == IN_TIME and symbol != TIME and self._changes(symbol):
            raise Misfit("an integral cannot be differentiated in time. Write integral(dt(…))")
        return sp.S.One if symbol == VARIABLES[axis] else sp.S.Zero

    def _changes(self, symbol: sp.Symbol) -> bool:
        """Whether a symbol stands for something that changes in time."""
        if jet := self.jets.get(symbol):
            return self.changes_in_time(jet.name)
        # The integrals of the formula that is being read are not yet in `self.integrals`.
        integrals = ChainMap(*(formula.integrals for formula in self.formulas.values()))
        if integral := integrals.get(symbol):
            return any(map(self._changes, symbols([integral.integrand])))
        return bool(symbol == TIME)

    def changes_in_time(self, name: str) -> bool:
        """Tell whether an entry depends on t, directly or through a field or an integral."""
        return bool(self.end_time) and any(map(self._changes, symbols(self.entries[name].flat)))

    def exact(self, symbol: sp.Symbol) -> sp.Expr:
        """Return the expression that a jet's symbol stands for in the stated solution."""
        jet = self.jets[symbol]
        expression = self.entries[jet.name][jet.component]
        for axis in jet.axes:
            expression = self.partials[axis](expression)
        return expression

    def jets_in(self, value: Array) -> dict[sp.Symbol, Jet]:
        """Return the jets that a tensor uses, in the order of their symbols' names."""
        found = sorted(symbols(value.flat) & self.jets.keys(), key=str)
        return {symbol: self.jets[symbol] for symbol in found}

    def is_boundary_data(self, name: str) -> bool:
        """Tell whether an entry uses the normal, and so has values only on facets."""
        return bool(symbols(self.entries[name].flat) & set(self.normal))

    def is_jump(self, name: str) -> bool:
        """Tell whether an entry is a `jump(…)`, to be summed over the two sides of a facet."""
        return name in self.formulas and self.formulas[name].is_jump

    def is_number(self, name: str) -> bool:
        """Tell whether an entry of the equations has an integral, and is the same everywhere."""
        found = symbols(self.entries[name].flat)
        has_integral = not found.isdisjoint(self.integrals)
        return name not in self.fields and has_integral and self.is_uniform(name)

    def is_uniform(self, name: str) -> bool:
        """Tell whether an entry is free of the position, the normal, jets and materials."""
        local = {*self.position, *self.normal, *self.jets}
        local |= {indicator(number) for _, number in self.parts.cells}
        return local.isdisjoint(symbols(self.entries[name].flat))

    def is_used(self, name: str) -> bool:
        """Tell whether later entries are stated with this entry of the equations."""
        return name in self.named

    def is_coefficient(self, name: str) -> bool:
        """Tell whether later entries use this one, and it does not depend on the fields."""
        return self.is_used(name) and not self.jets_in(self.entries[name])

    def constants(
        self, parameters: Parameters, change: Change | None = None
    ) -> dict[sp.Symbol, Any]:
        """Return a number for each parameter, weight and integral, and for t if there is time.

        A weight is 1 unless `change` scales it. An integral is 1, until it is known on a mesh.
        The time is the end time.
        """
        found = {symbol: parameters[name] for name, symbol in self.parameters.items()}
        found |= {weight: change.factor(weight) if change else 1 for weight in self.weights}
        found |= dict.fromkeys(self.integrals, 1)
        if self.end_time:
            found[TIME] = self.end_time
        return {symbol: np.float64(value) for symbol, value in found.items()}

    def times(self, count: int) -> dict[sp.Symbol, Array]:
        """Return `count` random values of t, the same in each call, or none in a steady case."""
        times = np.random.default_rng(1).uniform(0, self.end_time, count)
        return {TIME: times} if self.end_time else {}

    def materials_at(self, points: Array) -> dict[sp.Symbol, Array]:
        """Return each material's indicator, 1 or 0, at points by [axis, point]."""
        if not self.materials or self.parts.locate is None:
            return {}
        found = self.parts.locate(points)
        return {symbol: found[number].astype(float) for symbol, number in self.materials.items()}

    def evaluator(self, points: Array, given: Values) -> Callable[[Array], Array]:
        """Return a function from a tensor to its values, by [*component, point].

        Its calls share their intermediate results. Values that are not finite raise no warning.

        Args:
            points: By [axis, point]. There may be several axes of points.
            given: The `constants`, and the normal if it is used. A jet that is not given has its
                exact value, and materials that are not given are looked up.
        """
        known = {**dict(zip(self.position, points, strict=False)), **given}
        if self.materials.keys() - known.keys():
            known |= self.materials_at(points)
        evaluation = Evaluation(NUMPY, known, self.exact)

        def evaluate(value: Array) -> Array:
            result = np.empty(value.shape + points.shape[1:])
            with np.errstate(all="ignore"):
                for component in np.ndindex(value.shape):
                    result[component] = evaluation(value[component])
            return result

        return evaluate

    def values(self, value: Array, points: Array, given: Values) -> Array:
        """Return a tensor's values by [*component, point], with arguments as for `evaluator`.

        Where a formula gives 0/0 or 0·∞, its value is taken a tiny step away (see SIDESTEPS).
        """
        points = points[: self.dimension]
        result = self.evaluator(points, given)(value)
        for step in SIDESTEPS[:, : self.dimension]:
            if np.isfinite(result).all():
                break
            reach = np.abs(points).max() or 1  # It sets the rounding, in any unit of length.
            beside = points + np.multiply.outer(step * reach, np.ones(points.shape[1:]))
            result = np.where(np.isfinite(result), result, self.evaluator(beside, given)(value))
        return result


@cache
def system_of(statement: Statement) -> System:
    """Return the System of a statement. Equal statements share one, which is parsed once."""
    return System(statement)
