"""What a program is given: the placeholders of its command, and the files behind them."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from verify.adapters.command_line import ways_out
from verify.base.arrays import Array
from verify.base.errors import StudyError
from verify.equations.schedule import Resolution
from verify.fem.data import Formulas
from verify.formulas.parts import BOUNDARY
from verify.formulas.strings import LONGEST, TooLong, in_steps, written, written_out
from verify.meshes.layout import Layout, lay_out, write_gmsh
from verify.meshes.mesh import Mesh

# A facet's node is moved by this share towards its middle, to lie in the facet's own material.
# That is above rounding, and below any error that is measured.
INWARD = 1e-10
# Placeholders such as {f}, {f[0]} and {f[0]:short}, and the file of a formula.
_FORMULA = re.compile(r"{((\w+)(?:\[(\d+)\])?(:short)?)}")
_FILE_OF_A_FORMULA = re.compile(r"{tables}/formulas/(\w+)")


@dataclass(frozen=True, eq=False)
class ProgramInput:
    """One level's problem on the whole mesh, as a program reads it. Nothing is collective."""

    mesh: Mesh
    resolution: Resolution
    formulas: Formulas

    @cached_property
    def layout(self) -> Layout:
        """The cells and facets as the program gets them. A jump needs the interior facets too."""
        system = self.formulas.system
        return lay_out(self.mesh, all_facets=any(map(system.is_jump, system.entries)))

    def put(self, command: Sequence[str], folder: Path) -> dict[str, str]:
        """Write the files that a command names, and return what its placeholders stand for.

        Raises:
            StudyError: The command names a formula that cannot be written as it asks.
        """
        text = " ".join(command)
        places = self._formulas_in(text)
        files = {"input": "input.json", "tables": "tables", "mesh": "mesh.msh"}
        paths = {name: folder / file for name, file in files.items() if f"{{{name}}}" in text}
        if "input" in paths:
            paths["input"].write_text(json.dumps(self._description, default=np.ndarray.tolist))
        if "tables" in paths:
            _write_tables(self._description, paths["tables"])
        if "mesh" in paths:
            write_gmsh(self.layout, paths["mesh"])
        # A program may add to the name, so all that it writes has a folder of its own.
        paths["output"] = folder / "answer" / "output"
        paths["output"].parent.mkdir()

        numbers = {**self.formulas.parameters, **self._counts}
        places |= {name: written(value) for name, value in numbers.items()}
        return places | {name: str(path) for name, path in paths.items()}

    def _formulas_in(self, command: str) -> dict[str, str]:
        """Return what each placeholder of a formula in a command stands for."""
        entries = self.formulas.system.entries
        for name in _FILE_OF_A_FORMULA.findall(command):
            if name in entries and self._formula(name) is None:
                raise _too_long(name)
        places = {}
        for placeholder, name, index, short in _FORMULA.findall(command):
            if name not in entries or int(index or 0) >= entries[name].size:
                continue
            if short and not index and entries[name].size > 1:
                raise StudyError(
                    f"{{{placeholder}}} has several components, and `;` would part both them and "
                    f"their steps. Name each, as in {{{name}[0]:short}}."
                )
            try:
                components = self.formulas.strings(name, in_steps if short else written_out)
            except TooLong:
                raise _too_long(placeholder) from None
            places[placeholder] = components[int(index)] if index else ";".join(components)
        return places

    @property
    def _counts(self) -> dict[str, float]:
        resolution = self.resolution
        counts: dict[str, float] = {"divisions": resolution.divisions}
        if resolution.steps:
            counts.update(end_time=resolution.end_time, steps=resolution.steps, dt=resolution.dt)
        return counts

    @cached_property
    def _description(self) -> dict[str, Any]:
        """The content of {input} and of {tables}."""
        mesh = self.mesh
        layout = self.layout
        system = self.formulas.system
        with_normal = list(filter(system.is_boundary_data, system.entries))
        others = [name for name in system.entries if name not in with_normal]
        middles = mesh.points[layout.cells.corners].mean(axis=1)
        on_facets = mesh.points[layout.facets.nodes]
        on_facets += INWARD * (on_facets.mean(axis=1, keepdims=True) - on_facets)
        normals = np.broadcast_to(layout.normals[:, None], on_facets.shape)
        facet_groups = _by_name(layout.facet_groups, mesh.facet_names)
        return self._counts | {
            "parameters": dict(self.formulas.parameters),
            "cell": mesh.cell,
            "points": mesh.points,
            "cells": layout.cells.nodes,
            "facets": layout.facets.nodes,
            "normals": layout.normals,
            "facet_groups": {BOUNDARY: layout.boundary} | facet_groups,
            "cell_groups": _by_name(mesh.cell_groups, mesh.cell_names),
            "groups": mesh.cell_names | mesh.facet_names,
            "values": {name: self._values(name, mesh.points) for name in others},
            "cell_values": {name: self._values(name, middles) for name in others},
            "facet_values": {name: self._values(name, on_facets, normals) for name in with_normal},
            "formulas": {name: self._formula(name) for name in system.entries},
        }

    def _values(self, name: str, points: Array, normals: Array | None = None) -> Array:
        """Return an entry by [time, …, component], at points by […, axis].

        A steady case has no axis of time, and a scalar has none of components.
        """
        resolution = self.resolution
        d = points.shape[-1]
        x = points.reshape(-1, d).T
        n = None if normals is None else normals.reshape(-1, d).T
        times = np.linspace(0, resolution.end_time, resolution.steps + 1)
        values = np.array([self.formulas(name, x, t, n=n).T for t in times])
        values = values.reshape(len(times), *points.shape[:-1], *values.shape[2:])
        return values if resolution.steps else values[0]

    def _formula(self, name: str) -> str | list[str] | None:
        try:
            components = self.formulas.strings(name)
        except TooLong:
            return None
        return components if self.formulas.system.entries[name].ndim else components[0]


def _too_long(placeholder: str) -> StudyError:
    return StudyError(
        f"the formula for {placeholder} is too long to be written out: it has more than "
        f"{LONGEST:,} characters. Take {ways_out(placeholder)}."
    )


def _by_name(groups: dict[int, Array], names: dict[str, int]) -> dict[str, Array]:
    """Return the members of each group by its name, or by its number if it has no name."""
    unnamed = {str(number): number for number in groups if number not in names.values()}
    return {name: groups[number] for name, number in (names | unnamed).items()}


def _write_tables(content: Any, path: Path) -> None:
    """Give each key a file or a folder. An array has its shape on the first line."""
    if isinstance(content, dict):
        path.mkdir()
        for key, part in content.items():
            _write_tables(part, path / key.replace("/", "_"))
    elif isinstance(content, np.ndarray):
        columns = content.shape[-1] if content.ndim > 1 else 1
        rows = content.reshape(-1, columns).tolist()
        path.write_text("".join(" ".join(map(str, row)) + "\n" for row in [content.shape, *rows]))
    elif content is not None:
        lines = content if isinstance(content, list) else [content]
        path.write_text("".join(f"{line}\n" for line in lines))
