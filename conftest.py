"""Settings for the whole suite. The plugin that collects cases/ comes with the package."""

from hypothesis import settings

pytest_plugins = ["pytester"]

# Seeded and untimed, so that a run depends on neither luck nor the machine's load.
settings.register_profile("verify", derandomize=True, deadline=None, database=None)
settings.load_profile("verify")
