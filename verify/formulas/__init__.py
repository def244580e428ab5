"""Formulas, laws and manufactured data: SymPy, and the NumPy functions that it generates."""
