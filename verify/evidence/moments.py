"""Signed moments of an error. Unlike its norm, they do not hide a small bias."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leg2poly

from verify.base.arrays import Array

# The test functions are the products of Legendre polynomials up to this total degree.
DEGREE = 4


def moments(weighted: Array, points: Array, bounds: Array) -> Array:
    """Integrate a field against each test function, over the given points of this rank alone.

    The test functions are orthogonal on a box, and have a mean square of 1 there.

    Args:
        weighted: The field's values times the weights of a quadrature, by [component, …].
        points: The points of that quadrature, by [axis, …].
        bounds: The lower and the upper corner of the box, by [corner, axis].

    Returns:
        The sums by [component, test function], flattened.
    """
    dimension = len(points)
    count = points[0].size
    components = len(weighted)
    first, *others = map(_powers, points.reshape(dimension, count), *bounds)
    products = weighted.reshape(components, count)
    for powers in others:
        products = (products[:, None] * powers).reshape(len(products) * (DEGREE + 1), count)
    # Powers cost one product at each point. Only their few sums are turned into Legendre's.
    against_powers = (products @ first.T).reshape(components, -1)
    return (against_powers @ _test_functions(dimension).T).ravel()


def _powers(x: Array, low: float, high: float) -> Array:
    """Return the powers of a coordinate that is scaled to [-1, 1], by [degree, point]."""
    powers = np.empty((DEGREE + 1, len(x)))
    powers[0] = 1
    powers[1] = (x - (low + high) / 2) * (2 / (high - low))
    for degree in range(2, DEGREE + 1):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    return powers


@cache
def _test_functions(dimension: int) -> Array:
    """Return the coefficients of the test functions, by [test function, product of powers]."""
    legendre = np.zeros((DEGREE + 1, DEGREE + 1))
    for degree, unit in enumerate(np.eye(DEGREE + 1)):
        legendre[degree, : degree + 1] = np.sqrt(2 * degree + 1) * leg2poly(unit)
    degrees = np.indices((DEGREE + 1,) * dimension).reshape(dimension, -1)
    products: Array = np.ones((1, 1))
    for _ in range(dimension):
        products = np.kron(products, legendre)
    return products[degrees.sum(axis=0) <= DEGREE]
