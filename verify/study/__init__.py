"""The course of a study in the worker, and the one loop over meshes."""
