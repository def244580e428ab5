"""The ways into a solver under test: a Python function, or any program."""
