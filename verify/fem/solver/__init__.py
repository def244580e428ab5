"""The built-in solver. Like anybody else's, it sees only a `Problem`."""

from verify.fem.solver.newton import solve

__all__ = ["solve"]
