"""Read the files that a program has written, with no MPI. docs/programs.md describes them."""
