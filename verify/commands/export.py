"""verify export"""

import sys
from argparse import Namespace

from verify.base.errors import InputError, at
from verify.case.loading import find_cases, short_path
from verify.formulas.export import export, notes
from verify.kinds import load_cases


def main(arguments: Namespace) -> int:
    """Print the solution and the data of a case's first study as code. Notes go to stderr."""
    files = find_cases([arguments.case])
    if len(files) > 1:
        raise InputError(f"{arguments.case}: name one case, not a folder of them")
    first, *others = load_cases(files, arguments.set, solving=False)
    with at(short_path(files[0])):
        listing = first.model.listing(first)
    print(export(listing, arguments.to, first.name), end="")
    for note in notes(listing, arguments.to):
        print(f"verify: {note}", file=sys.stderr)
    if any(other.parameters != first.parameters for other in others):
        print(f"verify: this is {first.name}. Choose other values with --set.", file=sys.stderr)
    return 0
