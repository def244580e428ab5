"""Signed moments of an error. Unlike its norm, they do not hide a small bias."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leg2poly

from verify.base.arrays import Array

# The test functions are the products of Legendre polynomials up to this total degree.
DEGREE = 4


def moments(weighted: Array, points: Array, bounds: Array) -> Array:
    """Sum values times weights, by [component, …], against each test function on a box.

    The test functions are orthogonal there, with a mean square of 1.
    """
    d, count = len(points), points[0].size
    first, *others = map(_powers, points.reshape(d, count), *bounds)
    products = weighted.reshape(len(weighted), count)
    for powers in others:
        products = (products[:, None] * powers).reshape(len(products) * (DEGREE + 1), count)
    # Powers cost one product at each point. Only their few sums are turned into Legendre's.
    return ((products @ first.T).reshape(len(weighted), -1) @ _test_functions(d).T).ravel()


def _powers(x: Array, low: float, high: float) -> Array:
    """Return the powers of a coordinate that is scaled to [-1, 1]."""
    powers = np.empty((DEGREE + 1, len(x)))
    powers[0], powers[1] = 1, (x - (low + high) / 2) * (2 / (high - low))
    for degree in range(2, DEGREE + 1):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    return powers


@cache
def _test_functions(dimension: int) -> Array:
    """Return a row for each, with its coefficients in the products of powers."""
    legendre = np.zeros((DEGREE + 1, DEGREE + 1))
    for degree, unit in enumerate(np.eye(DEGREE + 1)):
        legendre[degree, : degree + 1] = np.sqrt(2 * degree + 1) * leg2poly(unit)
    degrees = np.indices((DEGREE + 1,) * dimension).reshape(dimension, -1)
    products: Array = np.ones((1, 1))
    for _ in range(dimension):
        products = np.kron(products, legendre)
    return products[degrees.sum(axis=0) <= DEGREE]
