"""What a solver returned, sorted into fields and numbers. Anything unusable is refused."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from verify.base.arrays import Array
from verify.base.errors import StudyError, unknown
from verify.equations.fem.elements import Accuracy, of_expression, of_space
from verify.equations.fem.pointwise import OfPoints
from verify.equations.norms import error_of, looks_like_a_norm
from verify.formulas.system import System
from verify.formulas.tensors import describe

# A level uses these names itself, so a returned number cannot have them. The list must not grow,
# or a solver that works with a release would be refused.
_TAKEN = "cells", "h", "time_steps", "seconds", "solve_seconds", "floors", "evidence"


@dataclass(frozen=True, eq=False)
class Computed:
    """A field that the solver returned: UFL, or a function of points."""

    value: Any
    mesh: Any
    accuracy: Accuracy
    #: The DOLFINx functions that it is made of.
    functions: list[Any] = field(default_factory=list)

    @property
    def identity(self) -> Any:
        """A key that is equal for two results that are views of the same unknowns."""
        if isinstance(self.value, fem.Function):
            return self.value.x.array.ctypes.data, tuple(self.value.function_space.component())
        return repr(self.value) if self.functions else self.value


@dataclass(frozen=True)
class Returned:
    """A solver's fields and numbers, by name."""

    fields: dict[str, Computed]
    numbers: dict[str, float]

    @property
    def identity(self) -> Any:
        return {name: computed.identity for name, computed in self.fields.items()}

    @property
    def dofs(self) -> int:
        """The number of unknowns on all ranks. Those that several fields share count once."""
        counts = {}
        for computed in self.fields.values():
            for function in computed.functions:
                dofmap = function.function_space.dofmap
                address = function.x.array.ctypes.data
                counts[address] = dofmap.index_map.size_global * dofmap.index_map_bs
        return int(sum(counts.values()))


def sort_out(result: Any, system: System, mesh: Any) -> Returned:
    """Sort a solver's result into fields and numbers. A function of points is measured on `mesh`.

    Not collective, so only some ranks may raise the StudyError for an unusable result.
    """
    fields = {}
    values = {}
    for name, value in _named(result, system).items():
        if not isinstance(name, str):
            raise StudyError(f"the solver returned a dict with the key {name!r}, which is no name")
        if _is_number(value):
            values[name] = _number(name, value, system)
        elif name in system.entries:
            fields[name] = _field(name, value, system, mesh)
        else:
            raise StudyError(f"the solver returned an {unknown('field', name, system.entries)}")
    return Returned(fields, values)


def _named(result: Any, system: System) -> Mapping[Any, Any]:
    """Return a result by name. One without names gets those of the case, where that is safe."""
    names = system.fields
    if result is None:
        raise StudyError("the solver returned None. Does it end with `return u_h`?")
    if isinstance(result, Mapping):
        if not result:
            raise StudyError("the solver returned an empty dict")
        return result
    stated = [name for name in system.entries if system.is_number(name)]
    if _is_number(result) and (not names or len(stated) == 1):
        return {stated[0] if stated else "value": result}
    if len(names) == 1 and not isinstance(result, tuple | list):
        return {names[0]: result}
    if isinstance(result, fem.Function) and result.function_space.dofmap.bs == 1:
        result = [result.sub(i) for i in range(result.function_space.num_sub_spaces)]
    if isinstance(result, tuple | list) and len(result) == len(names):
        shapes = [system.entries[name].shape for name in names]
        if len(set(shapes)) == len(shapes):  # Otherwise a wrong order could not be told.
            return dict(zip(names, result, strict=True))
    example = ", ".join(f'"{name}": …' for name in names or ["drag"])
    raise StudyError(f"the solver must name what it returns, as in: return {{{example}}}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) or (isinstance(value, np.ndarray) and value.ndim == 0)


def _number(name: str, value: Any, system: System) -> float:
    if name in system.fields or (name in system.entries and not system.is_uniform(name)):
        raise StudyError(f"the solver returned a number for the field {name}")
    if name in system.entries:
        _require_shape(name, (), system.entries[name])
    taken = [*_TAKEN, *(str(error_of(entry)) for entry in system.entries)]
    if system.end_time:
        taken.append("dt")
    if name in taken or looks_like_a_norm(name):
        raise StudyError(f"the solver returned '{name}', which verify measures itself. Rename it.")
    if np.iscomplexobj(value) or not math.isfinite(value):
        raise StudyError(f"the solver returned {value} for {name}, which is no finite real number")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _field(name: str, value: Any, system: System, stated_mesh: Any) -> Computed:
    found = "None" if value is None else f"a {type(value).__name__}"
    if system.is_number(name):
        raise StudyError(
            f"the solver returned {found} for {name}, which must be one number. Give each "
            "component of a vector an entry of its own."
        )
    if not callable(value):
        raise StudyError(
            f"the solver returned {found} for {name}, not a DOLFINx Function, nor a function of "
            "points"
        )
    if system.is_boundary_data(name):
        raise StudyError(
            f"the solver returned a field for {name}, which exists only on the boundary"
        )
    if not isinstance(value, ufl.core.expr.Expr):
        function = OfPoints(name, value, system.entries[name].shape)
        function.try_on(stated_mesh)
        return Computed(function, stated_mesh, Accuracy())
    _require_shape(name, value.ufl_shape, system.entries[name])
    value = _as_function(value)
    functions = ufl.algorithms.extract_coefficients(value)
    if not functions or ufl.algorithms.extract_arguments(value):
        raise StudyError(
            f"what the solver returned for {name} is no computed Function. Is it the trial "
            "function, or a formula in x alone?"
        )
    if not all(np.isfinite(function.x.array).all() for function in functions):
        raise StudyError(f"the solver returned NaN or infinite values for {name}")
    mesh = functions[0].function_space.mesh
    if (mesh.geometry.dim, mesh.topology.dim) != (system.dimension,) * 2:
        raise StudyError(
            f"{name} lives on a mesh of dimension {mesh.topology.dim} in {mesh.geometry.dim}D, and "
            f"the case's domain has dimension {system.dimension}"
        )
    if isinstance(value, fem.Function):
        return Computed(value, mesh, of_space(value.function_space), [value])
    return Computed(value, mesh, of_expression(value, functions), list(functions))


def _require_shape(name: str, shape: tuple[int, ...], stated: Array) -> None:
    """Refuse another shape than the stated one. All shapes with one component count as the same."""
    if shape != stated.shape and not math.prod(shape) == stated.size == 1:
        raise StudyError(
            f"the solver returned {describe(shape)} for {name}, and the case has "
            f"{describe(stated.shape)}"
        )


def _as_function(value: Any) -> Any:
    """Turn a part that ufl.split gave into that part of the Function, whose element is known."""
    functions = ufl.algorithms.extract_coefficients(value)
    if len(functions) != 1 or isinstance(value, fem.Function):
        return value
    (whole,) = functions
    count = whole.function_space.num_sub_spaces
    if count > 1:
        for index, part in enumerate(ufl.split(whole)):
            if repr(part) == repr(value) and index < count:
                return whole.sub(index)
    return value
