"""A command with its placeholders filled in, and what to say if they make it too long."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from verify.base.limits import ARGUMENT_LIMIT, MUPARSER_LIMIT

_PLACEHOLDER = re.compile(r"{([^{}]*)}")
#: What a program can take in place of a long formula, whatever its parser.
WITHOUT_A_PARSER = "the values in {input}, or the code of `verify export`"


@dataclass(frozen=True)
class CommandLine:
    """The words of a command, and the value of each placeholder."""

    command: Sequence[str]
    places: Mapping[str, str]

    @property
    def words(self) -> list[str]:
        """The words with the values put in. Other braces are the program's own."""
        return [
            _PLACEHOLDER.sub(lambda match: self.places.get(match[1], match[0]), word)
            for word in self.command
        ]

    def why_too_long(self) -> str:
        """Explain the system's refusal to start a command of this length."""
        sizes = [len(word.encode()) for word in self.words]
        reason = (
            f"the command is too long for the system. It has {sum(sizes):,} bytes, and its longest "
            f"argument {max(sizes):,}. Linux takes fewer than {ARGUMENT_LIMIT:,} in one argument, "
            "and `getconf ARG_MAX` in all."
        )
        if not (long := self._long_formulas()):
            return reason
        name = max(long, key=long.__getitem__)
        entry = re.split(r"[\[:]", name)[0]
        return (
            f"{reason} In place of {{{name}}}, read the file {{tables}}/formulas/{entry}, or take "
            f"{ways_out(name)}."
        )

    def doubt(self) -> str:
        """Return sentences to follow a program's failure if a formula may be to blame, or ""."""
        for name, length in self._long_formulas().items():
            if length >= MUPARSER_LIMIT:
                return (
                    f". {{{name}}} has a formula of {length:,} characters. If the program parses "
                    f"it with muParser, as deal.II does, that takes fewer than {MUPARSER_LIMIT:,}. "
                    f"Then take {WITHOUT_A_PARSER}."
                )
        return ""

    def _long_formulas(self) -> dict[str, int]:
        """Return the length of the longest component in each long placeholder of the command."""
        names = _PLACEHOLDER.findall(" ".join(self.command))
        values = {name: self.places.get(name, "") for name in names}
        return {
            name: max(map(len, value.split(";")))
            for name, value in values.items()
            if len(value) >= MUPARSER_LIMIT
        }


def ways_out(placeholder: str) -> str:
    """List what may replace a placeholder, such as "f" or "f[0]", whose formula is too long."""
    if placeholder.endswith(":short"):
        return WITHOUT_A_PARSER
    return f"{{{placeholder}:short}} if the parser knows `:=` as MOOSE's does, {WITHOUT_A_PARSER}"
