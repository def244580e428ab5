"""The built-in solver. Like anybody else's, it sees only its `problem`."""

from verify.pdirichlet.fem.solver.newton import solve

__all__ = ["solve"]
