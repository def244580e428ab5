"""Meshes as plain arrays: the first mesh of a study, mesh files, and how to split a cell."""
