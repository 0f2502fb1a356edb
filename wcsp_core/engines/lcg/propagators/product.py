"""`z = x * y` on bounds. Layout: `z, x, y`."""

import math

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.kernel.layer import compiled


@compiled
def propagate_product(trail: Trail, data: Longs) -> bool:
    z, x, y = data[0], data[1], data[2]
    trail.work += 40
    if trail.lower(x) < 0 and trail.upper(x) <= 0:
        x, z = trail.negated(x), trail.negated(z)
    if trail.lower(y) < 0 and trail.upper(y) <= 0:
        y, z = trail.negated(y), trail.negated(z)
    if trail.lower(x) < 0 or trail.lower(y) < 0:
        return _corners(trail, z, x, y) and _corners(trail, trail.negated(z), trail.negated(x), y)
    low_x, low_y = trail.lower(x), trail.lower(y)
    least = min(_times(low_x, low_y), trail.upper(z) + 1)
    if least > trail.lower(z) and not _infer(trail, x + low_x, y + low_y, x, z + least):
        return False
    high_x, high_y = trail.upper(x), trail.upper(y)
    most = max(_times(high_x, high_y), trail.lower(z) - 1)
    if most < trail.upper(z):
        trail.because(x)
        if not _infer(trail, trail.at_most(x, high_x), trail.at_most(y, high_y), y, trail.at_most(z, most)):
            return False
    if x == y:
        return _root(trail, z, x)
    return _factor(trail, z, x, y) and _factor(trail, z, y, x)


@compiled
def _times(a: int, b: int) -> int:
    """It saturates beyond any bound."""
    rough = float(a) * float(b)
    return a * b if abs(rough) < FAR else FAR if rough > 0 else -FAR


@compiled
def _infer(trail: Trail, one: int, two: int, three: int, literal: int) -> bool:
    trail.because(one)
    trail.because(two)
    trail.because(three)
    return trail.conclude(literal)


@compiled
def _corners(trail: Trail, z: int, x: int, y: int) -> bool:
    a, b, c, d = trail.lower(x), trail.upper(x), trail.lower(y), trail.upper(y)
    least = min(min(_times(a, c), _times(a, d)), min(_times(b, c), _times(b, d)))
    if least <= trail.lower(z):
        return True
    trail.because(x + a)
    return _infer(trail, trail.at_most(x, b), y + c, trail.at_most(y, d), z + min(least, trail.upper(z) + 1))


@compiled
def _factor(trail: Trail, z: int, x: int, y: int) -> bool:
    """Bounds on x, where none of the three is negative."""
    low, top = trail.lower(y), trail.upper(z)
    if low > 0 and top // low < trail.upper(x):
        if not _infer(trail, y + low, trail.at_most(z, top), y, trail.at_most(x, top // low)):
            return False
    high, bottom = trail.upper(y), trail.lower(z)
    if high > 0 and (bottom + high - 1) // high > trail.lower(x):
        return _infer(trail, trail.at_most(y, high), z + bottom, x, x + (bottom + high - 1) // high)
    return True


@compiled
def _root(trail: Trail, z: int, x: int) -> bool:
    top, bottom = trail.upper(z), trail.lower(z)
    if not _infer(trail, trail.at_most(z, top), x, x, trail.at_most(x, _square_root(top))):
        return False
    return bottom <= 0 or _infer(trail, z + bottom, x, x, x + _square_root(bottom - 1) + 1)


@compiled
def _square_root(number: int) -> int:
    root = int(math.sqrt(float(number))) + 1
    while root * root > number:
        root -= 1
    return root
