"""The `command` door for typed equations. docs/programs.md describes its files."""
