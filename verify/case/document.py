"""A case file as a dictionary, with the `--set` overrides applied."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from verify.base.errors import InputError, unknown
from verify.base.files import read_text
from verify.case.keys import Reader, SharedSettings, Toml, table
from verify.formulas.formula import Formula
from verify.formulas.spelling import GREEK, LATEX

_PASTED = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "“": '"', "”": '"', "\x1a": ""})
_ESCAPE = re.compile(r"\\([A-Za-z]+|\S| (?! *\n))")
# The first group is a whole string or a comment, and the second any one character outside those.
_STRING_OR_REST = re.compile(
    r"""(\"\"\".*?\"\"\"|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*)|(.)""", re.S
)


# On the command line, these take a list with no brackets, as in p=1.5,3.
_LIST_KEYS = "parameters", "inequalities", "divisions", "steps"

Settings = TypeVar("Settings", bound=SharedSettings)


@dataclass(frozen=True)
class Vocabulary(Generic[Settings]):
    """The keys of a kind of case, and how the command line changes them."""

    #: The reader of each key. `Settings` is the TypedDict of what they return.
    keys: Mapping[str, Reader]
    #: Setting one of these drops its alternatives.
    alternatives: Mapping[str, Sequence[str]]
    #: These are set to the text as it stands, and the others to TOML where the text is that.
    text_keys: frozenset[str]
    #: Parameters that can be set though the file does not list them.
    parameters: tuple[str, ...] = ()


def read_document(path: Path) -> Toml:
    """Parse a case file, without checking its keys. Raise InputError if it is not TOML."""
    # A case that was copied from a page may have its Markdown fence around it.
    return _parse_toml(re.sub(r"\A\s*```\w*$|^```\s*\Z", "", read_text(path), flags=re.M))


def _parse_toml(text: str) -> Toml:
    """Parse TOML in which typeset signs and Greek names were pasted outside the strings too."""

    def to_plain_toml(match: re.Match[str]) -> str:
        string_or_comment, character = match.groups()
        if match[0].startswith('"'):
            return _ESCAPE.sub(_keep_latex, match[0])
        return string_or_comment or GREEK.get(character) or character.translate(_PASTED)

    try:
        return tomllib.loads(_STRING_OR_REST.sub(to_plain_toml, text))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        quoted = f": {line}" if line else ""
        raise InputError(
            f"it is not valid TOML: {error}{quoted}. Formulas and names go in "
            "quotes, and decimals take a point."
        ) from None


def _keep_latex(escape: re.Match[str]) -> str:
    r"""In double quotes, TOML would refuse \pi, and take \nu for a new line and a u."""
    word = escape[1]
    is_latex = word in (*LATEX, *GREEK.values(), *Formula.functions, "text", "nabla")
    is_toml = re.match(
        r'[btnfr"\\\n]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}', escape.string[escape.start(1) :]
    )
    return "\\" + escape[0] if is_latex or not is_toml else escape[0]


def key_of(setting: str) -> str:
    """Return the key or the parameter that a KEY=VALUE or a KEY.PART=VALUE sets."""
    key = re.split("[.=]", setting)[0].strip()
    return GREEK.get(key, key)


def override(document: Toml, setting: str, vocabulary: Vocabulary) -> Toml:
    """Return a copy of a document with KEY=VALUE applied, or raise InputError.

    KEY is a key, a parameter or a dotted path such as petsc.pc_type.
    """
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not text:
        raise InputError("write it as KEY=VALUE, such as levels=9 or p=1.5,3")
    path = [GREEK.get(part, part) for part in key.split(".")]
    keys = vocabulary.keys
    parameters = [*vocabulary.parameters, *table(document["parameters"])]
    if path[0] in parameters or (path[0] not in keys and _is_used(path[0], document)):
        path.insert(0, "parameters")
    if path[0] not in keys:
        raise unknown("key or parameter", key, [*keys, *parameters])
    document = copy.deepcopy(document)
    for name in vocabulary.alternatives.get(key, []):
        document.pop(name, None)
    target = document
    for name in path[:-1]:
        target = table(target.setdefault(name, {}))
    value = text if key in vocabulary.text_keys else _value(text, path[0])
    # On the command line, a path may also start from the working folder.
    file = {"mesh": text, "solver": text.rpartition(":")[0]}.get(key)
    if file and os.path.isfile(file):  # noqa: PTH113
        value = str(Path(text).absolute())
    target[path[-1]] = value
    return document


def _is_used(name: str, document: Toml) -> bool:
    """Tell whether a formula of the case may have this name as a parameter."""
    no_formulas = "title", "reference", "expect", "validation"
    formulas = str([value for key, value in document.items() if key not in no_formulas])
    return name not in ("x", "y", "z", "r", "t") and name in re.findall(r"\w+", formulas)


def _value(text: str, key: str) -> Any:
    """Read the VALUE of a setting as a bare list, or else as TOML, or else as text."""
    if key in _LIST_KEYS and "," in text and not re.search(r"[(\[{]", text):
        return [_value(part.strip(), "") for part in text.split(",")]
    try:
        return _parse_toml(f"value = {text}")["value"]
    except InputError:
        return text
