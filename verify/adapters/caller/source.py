"""What the text of a module says: its imports, its names, and what its functions write to."""

import ast
import importlib.util
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import ModuleType

_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef
_FILLING = "setdefault", "append", "add", "update", "extend", "insert"


class ModuleText:
    """The source of a module. One that cannot be read counts as empty, and its import will fail."""

    def __init__(self, module: ModuleType) -> None:
        self._package = module.__package__
        self._tree = ast.Module([], [])
        with suppress(OSError, SyntaxError, ValueError):
            self._tree = ast.parse(Path(module.__file__ or "").read_bytes())
        self._functions: dict[str, list[ast.AST]] = {}
        for node in ast.walk(self._tree):
            if isinstance(node, _FUNCTIONS):
                self._functions.setdefault(node.name, []).append(node)

    def imports(self) -> set[str]:
        """Return the name of each module that it may import."""
        return set(self._imports(self._tree))

    def late_imports(self, function: str) -> set[str]:
        """Return those that the functions of one name import when they are called."""
        return {name for node in self._called(function) for name in self._imports(node)}

    @cached_property
    def bound_names(self) -> set[str]:
        """The names that it defines or assigns to, outside its functions."""
        names = set()
        nodes: list[ast.AST] = [self._tree]
        while nodes:
            node = nodes.pop()
            if not isinstance(node, _FUNCTIONS):
                nodes.extend(ast.iter_child_nodes(node))
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                names.add(node.id)
            elif isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
                names.add(node.name)
        return names

    def written_by(self, function: str) -> set[str]:
        """Return the globals, attributes and containers that the functions of one name write to."""
        names: set[str] = set()
        if function in ("__init__", "__post_init__"):  # They make an object, and change none.
            return names
        for node in (inner for outer in self._called(function) for inner in ast.walk(outer)):
            if isinstance(node, ast.Global | ast.Nonlocal):
                names.update(node.names)
            elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
                names.add(_last_name(node.value))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                names.add(node.attr)
            elif isinstance(node, ast.Attribute) and node.attr in _FILLING:
                names.add(_last_name(node.value))
        return names

    def _called(self, name: str) -> list[ast.AST]:
        return self._functions.get(name, [])

    def _imports(self, tree: ast.AST) -> Iterator[str]:
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    yield from (alias.name, alias.name.partition(".")[0])
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    relative = "." * node.level + (node.module or "")
                    parent = importlib.util.resolve_name(relative, self._package)
                    yield from (parent, *(f"{parent}.{alias.name}" for alias in node.names))


def _last_name(node: ast.AST) -> str:
    """Return `b` for a.b[i], and for b."""
    while isinstance(node, ast.Subscript):
        node = node.value
    return getattr(node, "attr", None) or getattr(node, "id", "")
