"""The regressors, the features and the statistic of one spline test. Vectors are rows."""

import numpy as np

from jupyter_pcmci.independence.regression.basis import extend
from jupyter_pcmci.runtime.arrays import Count, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# The straight line counts most, so that little power is lost on linear links.
SOURCE_WEIGHTS = np.array([1.0, 0.6, 0.6, 0.4])
TARGET_WEIGHTS = np.array([1.0, 0.5, 0.3])
# In standard deviations of the target's residual.
TARGET_KNOTS = np.array([-1.65, -0.5, 0.5, 1.65])
SOURCE_FEATURES, TARGET_FEATURES = len(SOURCE_WEIGHTS), len(TARGET_WEIGHTS)


@jit
def _add_bends(vectors: FloatArray, line: Count, knots: FloatArray, unit: float) -> None:
    """After row `line`, write the len(knots) - 2 rows that make it a natural cubic spline of `unit` times it."""
    before_last, last, values = knots[-2], knots[-1], vectors[line]
    for j in range(len(knots) - 2):
        knot, bend = knots[j], vectors[line + 1 + j]
        share = (last - knot) / (last - before_last)
        for t in range(len(values)):
            value = values[t] * unit
            a, b, c = max(value - knot, 0.0), max(value - before_last, 0.0), max(value - last, 0.0)
            bend[t] = a * a * a - share * b * b * b + (share - 1) * c * c * c


@jit
def fill_basis(
    vectors: FloatArray,
    series: FloatArray,
    knots: FloatArray,
    depth: int,
    given: IntArray,
    times: IntArray,
    products: bool,
    floor: float,
) -> int:
    """Write an orthonormal basis of the constant, each condition's spline and perhaps their products. Count it."""
    width, row = knots.shape[1] - 1, 1
    for t in range(len(times)):
        vectors[0, t] = 1.0
    for node in given:
        variable, lag = node // depth, node % depth
        for t in range(len(times)):
            vectors[row, t] = series[variable, np.uint64(times[t] - lag)]
        _add_bends(vectors, row, knots[variable], 1.0)
        row += width
    for i in range(len(given) if products else 0):
        for j in range(i):
            product, one, other = vectors[row], vectors[1 + i * width], vectors[1 + j * width]
            for t in range(len(times)):
                product[t] = one[t] * other[t]
            row += 1
    return extend(vectors, np.int64(0), row, floor)


@jit
def fill_target(vectors: FloatArray, count: int, y: FloatArray, features: FloatArray, floor: float) -> int:
    """Write the spline of y's residual, less its own fit on the first `count` vectors. Count its rows."""
    for t in range(len(y)):
        vectors[count, t] = y[t]
    if extend(vectors, count, count + 1, floor) == count:
        return 0
    _add_bends(vectors, count, TARGET_KNOTS, np.sqrt(len(y)))
    found = extend(vectors, count + 1, count + TARGET_FEATURES, floor) - count
    for i in range(found):
        for t in range(len(y)):
            features[i, t] = vectors[count + i, t]
    return found


@jit
def fill_source(vectors: FloatArray, count: int, x: FloatArray, cosine: FloatArray, floor: float) -> int:
    """After `count` vectors, write what they leave of x and of cos(kπ · its quantile), k = 2, 3, 4. Count them."""
    for t in range(len(x)):
        twice = 2 * cosine[t] ** 2 - 1
        vectors[count, t] = x[t]
        vectors[count + 1, t] = twice
        vectors[count + 2, t] = cosine[t] * (2 * twice - 1)
        vectors[count + 3, t] = 2 * twice**2 - 1
    if extend(vectors, count, count + 1, floor) == count:
        return 0
    return extend(vectors, count + 1, count + SOURCE_FEATURES, floor) - count


@jit
def statistic(source: FloatArray, target: FloatArray) -> tuple[float, float, float, float, float]:
    """Weighted sums of squares over all pairs of features: of their correlations, and of those over their
    standard errors. Then tr C, tr C² and tr C³, where C is the covariance of the latter terms.
    """
    count, n = len(source) * len(target), source.shape[1]
    products, scales, covariance = np.empty((count, n)), np.empty(count), np.empty((count, count))
    correlations = studentised = first = second = third = 0.0
    for i in range(count):
        a, b = i // len(target), i % len(target)
        weight, product, x, y = SOURCE_WEIGHTS[a] * TARGET_WEIGHTS[b], products[i], source[a], target[b]
        for t in range(n):
            product[t] = x[t] * y[t]
        correlation = variance = 0.0
        for t in range(n):
            correlation += product[t]
            variance += product[t] ** 2
        # Independent features give 1 / n. Less is the luck of rare values that never met, and would inflate the term.
        scales[i] = weight / np.sqrt(max(variance, 1 / n))
        correlations += (weight * correlation) ** 2
        studentised += (scales[i] * correlation) ** 2
        for j in range(i + 1):
            total = 0.0
            for t in range(n):
                total += products[i, t] * products[j, t]
            covariance[i, j] = covariance[j, i] = total * scales[i] * scales[j]
    for i in range(count):
        first += covariance[i, i]
        for j in range(count):
            second += covariance[i, j] ** 2
            for k in range(count):
                third += covariance[i, j] * covariance[j, k] * covariance[k, i]
    return correlations, studentised, first, second, third
