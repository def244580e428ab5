"""The adapter for a `command` in a case with equations. docs/programs.md describes its files."""
