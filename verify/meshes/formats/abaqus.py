"""Abaqus input files of one part, with their sets and surfaces."""

import re
from collections import defaultdict
from itertools import chain
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, Group, damaged, positions
from verify.meshes.formats.abaqus_cards import Card, fields, read_cards
from verify.meshes.formats.abaqus_sets import Sets
from verify.meshes.shapes import FACET_SHAPES, SIDES, VTK_ORDER, reorder

ABAQUS_ORDER = VTK_ORDER | {
    "hexahedron": "0 1 2 3 4 5 6 7 01 12 23 03 45 56 67 47 04 15 26 37 "
    "01234567 0123 4567 0145 1256 2367 0347"
}
ABAQUS_SIDES = SIDES | {
    "tetrahedron": [SIDES["tetrahedron"][side] for side in (3, 0, 1, 2)],
    "hexahedron": [SIDES["hexahedron"][side] for side in (4, 5, 0, 1, 2, 3)],
}
# The name of an element type is its family, then its number of nodes, or for a beam its order.
SOLID = re.compile(r"(?:D|A|DC|EM|Q)?C3D(\d+)")
PLANE = re.compile(r"(?:CPS|CPEG?|D?CG?AX|ACAX|(?:D|A|DC|EM)C2D|D?S|STRI|S?F?M3D|R3D)(\d)")
LINE = re.compile(r"(?:T[23]D|DC1D|R2D|RAX)(\d)")
BEAM = re.compile(r"B[23](\d)")
SOLID_SHAPES = {4: "tetrahedron", 10: "tetrahedron", 5: "pyramid", 6: "prism", 15: "prism"}
POINT_TYPES = "MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "DCOUP", "HEATCAP"
# These make or move nodes and elements, so without them the mesh would be another.
GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"}

# For each side of an element, the labels of the elements that have it in a surface.
Sides = dict[int, list[int]]


def read(path: Path) -> Contents:
    cards = read_cards(path)
    keywords = [card.keyword for card in cards]
    if "NODE" not in keywords:
        raise InputError("it is not an Abaqus mesh: it has no *NODE.")
    if keywords.count("PART") > 1 or keywords.count("INSTANCE") > 1:
        raise InputError("it has several parts or instances. Merge them into one.")
    model = _Model()
    for card in cards:
        model.add(card)
    return model.contents()


def _element_type(name: str) -> tuple[str, int]:
    """Return the shape and the number of nodes of an element type such as C3D10."""
    if found := SOLID.match(name):
        count = int(found[1])
        return SOLID_SHAPES.get(count, "hexahedron"), count
    if found := PLANE.match(name):
        shape = "triangle" if found[1] in "36" else "quadrilateral"
        return shape, int(found[1])
    if found := LINE.match(name):
        return "interval", int(found[1])
    if found := BEAM.match(name):
        count = 3 if found[1] == "2" else 2
        return "interval", count
    raise InputError(f"it has elements of type {name}, which is not read.")


def _floats(words: list[str]) -> list[float]:
    """Read numbers as Fortran writes them: an exponent may start with D, and a blank is 0."""
    return [float(word.upper().replace("D", "E") or 0) for word in words]


class _Model:
    """The nodes, elements, sets and surfaces that the cards have defined so far."""

    def __init__(self) -> None:
        self.points: dict[int, list[float]] = {}
        # For each shape and number of nodes, rows of an element's label and those of its nodes.
        self.elements: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
        self.node_sets = Sets()
        self.element_sets = Sets()
        self.surfaces: dict[str, Sides] = {}
        self.part_surfaces: dict[str, Sides] = {}
        self.instance = ""
        self.placement: list[list[float]] = []
        # An assembly numbers its own reference points from 1 again.
        self.in_assembly = False

    def add(self, card: Card) -> None:
        if card.keyword in GENERATORS and card.lines:
            raise InputError(f"it uses *{card.keyword}. Write the mesh out node by node.")
        match card.keyword:
            case "INSTANCE":
                self.instance = card.options["NAME"]
                self.placement = [_floats(row) for row in card.rows()]
            case "ENDINSTANCE":
                self.in_assembly = True
                self.node_sets.end_part(self.instance)
                self.element_sets.end_part(self.instance)
                self.part_surfaces = self.surfaces
                self.surfaces = {}
            case "NODE" if not self.in_assembly:
                self._add_nodes(card)
            case "ELEMENT":
                self._add_elements(card)
            case "NSET":
                self.node_sets.add(card.options["NSET"], self._listed_nodes(card))
            case "ELSET":
                labels = self.element_sets.listed_in(card)
                self.element_sets.add(card.options["ELSET"], labels)
            case "SURFACE" if card.options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
                self.surfaces[card.options["NAME"]] = self._sides(card)

    def _listed_nodes(self, card: Card) -> list[int]:
        if self.in_assembly and "INSTANCE" not in card.options:
            return []
        if "ELSET" in card.options:
            members = set(self.element_sets.resolve(card.options["ELSET"]))
            nodes = []
            for row in chain.from_iterable(self.elements.values()):
                if row[0] in members:
                    nodes += row[1:]
            return nodes
        return self.node_sets.listed_in(card)

    def _add_nodes(self, card: Card) -> None:
        if card.options.get("SYSTEM", "R").upper() != "R":
            raise InputError("its nodes are not in Cartesian coordinates.")
        points = {int(row[0]): [*_floats(row[1:4]), 0.0, 0.0, 0.0][:3] for row in card.rows()}
        self.points |= points
        self.node_sets.add(card.options.get("NSET", ""), list(points))

    def _add_elements(self, card: Card) -> None:
        name = card.options["TYPE"].upper()
        if name.startswith(POINT_TYPES):
            self.element_sets.add(card.options.get("ELSET", ""), [])
            return
        shape, count = _element_type(name)
        if self.in_assembly:
            raise InputError("it has elements outside its part. Merge them into it.")
        rows: list[list[int]] = []
        for line in card.lines:
            numbers = [int(word) for word in fields(line)]
            if rows and len(rows[-1]) <= count:  # The last element continues on this line.
                rows[-1] += numbers
            else:
                rows.append(numbers)
        if shape == "interval":  # A beam may end in a node that orients it.
            rows = [row[: 1 + count] for row in rows]
        if any(len(row) != 1 + count for row in rows):
            raise damaged(f"an element of type {name} does not have {count} nodes")
        self.elements[shape, count] += rows
        self.element_sets.add(card.options.get("ELSET", ""), [row[0] for row in rows])

    def contents(self) -> Contents:
        point_labels = np.array(list(self.points))
        contents = Contents(_placed(np.array(list(self.points.values())), self.placement))
        for (shape, count), rows in self.elements.items():
            table = np.array(rows, dtype=np.int64).reshape(-1, 1 + count)
            labels = table[:, 0]
            nodes = positions(point_labels, table[:, 1:])
            if (shape, count) == ("interval", 3):  # The middle node stands in the middle.
                nodes = nodes[:, [0, 2, 1]]
            block = Block(shape, reorder(shape, nodes, ABAQUS_ORDER, VTK_ORDER))
            contents.blocks.append(block)
            for name, members in self.element_sets.by_name().items():
                contents.groups.append(Group(block.select(np.isin(labels, members)), name=name))
            if shape in FACET_SHAPES:
                contents.groups += self._surface_groups(block, labels)
        for name, members in self.node_sets.by_name().items():
            contents.node_sets[name] = np.flatnonzero(np.isin(point_labels, members))
        return contents

    def _sides(self, card: Card) -> Sides:
        """Return the sides of a surface, or none unless each of its lines names one, as S1 does."""
        sides: Sides = defaultdict(list)
        for elements, *rest in card.rows():
            side = re.fullmatch(r"[SE]([1-6])", "".join(rest[:1]).upper())
            if not side:
                return {}
            sides[int(side[1]) - 1] += self.element_sets.resolve(elements)
        return sides

    def _surface_groups(self, block: Block, labels: Array) -> list[Group]:
        groups = []
        for name, sides in (self.part_surfaces | self.surfaces).items():
            for side, corners in enumerate(ABAQUS_SIDES[block.shape]):
                nodes = block.nodes[np.isin(labels, sides.get(side, []))][:, corners]
                groups.append(Group(Block(FACET_SHAPES[block.shape], nodes), name=name))
        return groups


def _placed(points: Array, placement: list[list[float]]) -> Array:
    """Shift an instance's points, and then turn them about an axis, as *INSTANCE says.

    The first row is the shift. The second has two points of the axis, and an angle in degrees.
    """
    if placement:
        points = points + np.array([*placement[0], 0.0, 0.0])[:3]
    if len(placement) > 1:
        origin, tip = np.reshape(placement[1][:6], (2, 3))
        axis = (tip - origin) / np.linalg.norm(tip - origin)
        angle = np.radians(placement[1][6])
        along = np.outer((points - origin) @ axis, axis)
        across = points - origin - along
        points = origin + along + np.cos(angle) * across + np.sin(angle) * np.cross(axis, across)
    return points
