"""Notes on a study. Most are plain text, and some weaken its verdict."""


class Caveat(str):
    """A note that weakens a verdict, and so stands beside it wherever that is shown."""
