"""Verdicts from numbers. Nothing here knows which equation made them."""
