"""Give a worker's solver the globals that it has in the process that calls `verify.check`.

The worker imports the solver's module afresh, which undoes any patch. So the caller sends a
fingerprint and a pickle of each value that the solver's code can reach (`snapshot.py`). The worker
compares those with its own, and takes over the ones that differ (`adoption.py`). Nothing else is
touched, so a value that depends on the rank, or that cannot be pickled, stays as it is.
"""
