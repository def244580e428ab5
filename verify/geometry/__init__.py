"""Simplicial meshes as plain arrays: the first mesh of a study, and how to split a cell."""
