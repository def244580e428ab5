"""The numbers that a program has written as text."""

import json
import re
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError


def parse(text: str) -> dict[str, Any]:
    """Read JSON, or lines of `name = value` and rows of numbers, by name.

    A value is a number, or an array with a row for each point. Bare rows have the name "".
    Raises `InputError`, with a message that goes on from the name of the file.
    """
    if text.lstrip().startswith("{"):
        try:
            return {name: _from_json(name, value) for name, value in json.loads(text).items()}
        except json.JSONDecodeError as error:
            raise InputError(f"is broken JSON ({error})") from None
    found: dict[str, Any] = {}
    rows = []
    # A program for a p-Dirichlet case reports its steps in a comment, so that is read here too.
    text = re.sub(r"#(?=\s*newton_steps\s*=)", "", text)
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0]
        name, is_named, value = content.rpartition("=")
        try:
            if is_named and name.strip().isidentifier():
                found[name.strip()] = _number(value)
            elif content.strip():
                rows.append([float(_number(word)) for word in content.split()])
        except ValueError:
            raise InputError(f"has {line.strip()[:40]!r} on line {number}") from None
    if len(set(map(len, rows))) > 1:
        raise InputError("has rows of different lengths")
    if rows:
        found[""] = np.array(rows)
    return found


def _number(word: str) -> float:
    if re.fullmatch(r"\s*[-+]?\d{1,18}\s*", word):
        return int(word)
    return float(word.lower().replace("d", "e"))  # As Fortran writes it.


def _from_json(name: str, value: Any) -> float | Array:
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fi" or not array.size:
        raise InputError(f"has {json.dumps(value)[:40]} for {name}, where numbers belong")
    return array.reshape(len(array), -1).astype(float) if array.ndim else value
