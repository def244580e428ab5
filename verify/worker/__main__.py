"""The worker process: python -m verify.worker SCRATCH OUT RANKS.

A solver's `multiprocessing` runs the main module again in each new process, unless it is called
`__main__`. Any other name would have those processes start MPI.
"""

import sys

from verify.worker import main

main(sys.argv[1:])
