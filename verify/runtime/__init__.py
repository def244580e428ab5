"""Run studies in worker processes, judge what comes back, and keep it on disk."""
