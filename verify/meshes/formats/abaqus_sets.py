"""The named sets of nodes, or of elements, in an Abaqus input file."""

from verify.base.errors import InputError
from verify.meshes.formats.abaqus_cards import Card


class Sets:
    """Sets of labels. Abaqus compares their names regardless of case."""

    def __init__(self) -> None:
        self._labels: dict[str, list[int]] = {}
        self._spelling: dict[str, str] = {}
        self._of_the_part: set[str] = set()

    def add(self, name: str, labels: list[int]) -> None:
        """Extend a set, or replace it if it is still that of a part which has ended."""
        key = name.upper()
        if key in self._of_the_part:
            self._of_the_part.remove(key)
            del self._labels[key]
        if name:
            self._spelling.setdefault(key, name)
            self._labels.setdefault(key, []).extend(labels)

    def end_part(self, instance: str) -> None:
        """From here on a set is INSTANCE.NAME, and the assembly may take NAME for another."""
        self._of_the_part = set(self._labels)
        for name, labels in self.by_name().items():
            self.add(f"{instance}.{name}", labels)

    def resolve(self, word: str) -> list[int]:
        """Return what a label or the name of a set stands for."""
        if word.upper() in self._labels:
            return self._labels[word.upper()]
        label = word.rpartition(".")[2]
        if not label.isdigit():
            raise InputError(f"it uses the set '{word}', which it does not define.")
        return [int(label)]

    def listed_in(self, card: Card) -> list[int]:
        """Return the labels that a card lists: one by one, as sets, or as ranges to generate."""
        if "GENERATE" not in card.options:
            words = [word for row in card.rows() for word in row if word]
            return [label for word in words for label in self.resolve(word)]
        labels: list[int] = []
        for row in card.rows():
            first, last, *step = map(int, row)
            labels += range(first, last + 1, *step)
        return labels

    def by_name(self) -> dict[str, list[int]]:
        return {self._spelling[key]: labels for key, labels in self._labels.items()}
