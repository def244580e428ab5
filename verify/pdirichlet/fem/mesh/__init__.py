"""Distributed meshes, their CR and P1 spaces, and their refinement.

An array over cells holds only the cells that this rank owns, on its last axis. An array over
unknowns, vertices, edges or facets holds the rank's own and then its ghosts. Facet i of a cell lies
opposite corner i.
"""
