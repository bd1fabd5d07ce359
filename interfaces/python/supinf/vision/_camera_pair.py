"""What the matches of two known cameras say as a whole. These are estimates in plain floats, from
which `triangulate_points` sets up its model.

`cameras` is 2 x 3 x 4, and `pixels` is 2 x N x 2."""
import numpy as np

from .._results import Floats

_OTHER_ROWS = [[1, 2], [2, 0], [0, 1]]
# Entry (i, k) of the fundamental matrix is the determinant of these of the cameras' six rows.
_MINORS = np.array([[first + [3 + row for row in second] for first in _OTHER_ROWS]
                    for second in _OTHER_ROWS])
_NEXT, _LAST = np.array(_OTHER_ROWS).T


def _cross(a: Floats, b: Floats) -> Floats:
    """np.cross, without the checks that take most of its time for a few vectors."""
    product: Floats = a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)
    return product


def _length(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt((vectors * vectors).sum(-1))
    return lengths


def _scaled(cameras: Floats) -> Floats:
    """The same cameras, at a scale at which products of their entries stay in range."""
    scaled: Floats = np.ldexp(cameras, -np.frexp(abs(cameras).max((1, 2), keepdims=True))[1])
    return scaled


def focal_length(cameras: Floats) -> float:
    """The largest of the cameras', in pixels. An affine camera counts as 1."""
    rows = _scaled(cameras)[..., :3]
    ahead = rows[:, 2:]
    square = _length(ahead) ** 2
    return float(np.divide(_length(_cross(rows[:, :2], ahead)), square, out=np.ones((2, 2)),
                           where=square > 0).max())


def least_errors(cameras: Floats, pixels: Floats) -> Floats:
    """For each match, the least error at which the lines of its two rays meet, to first order."""
    fundamental = np.linalg.det(_scaled(cameras).reshape(6, 4)[_MINORS])
    in_second = pixels[0] @ fundamental[:, :2].T + fundamental[:, 2]
    in_first = pixels[1] @ fundamental[:2] + fundamental[2]
    residuals = abs((in_second[:, :2] * pixels[1]).sum(1) + in_second[:, 2])
    rates = (abs(in_first[:, :2]) + abs(in_second[:, :2])).sum(1)
    errors: Floats = np.divide(residuals, rates, out=np.zeros(len(rates)), where=rates > 0)
    return errors


def front_sides(cameras: Floats, pixels: Floats, error: float) -> Floats:
    """For each camera, the sign that its last row gives most of the points, or 0 for a tie.

    A matrix cannot say which side is its front: negating it, negating fy and mirroring the world
    all change the sign of its determinant. Only a match whose rays stay clear of each other and of
    the baseline has a vote, since an error could carry any other to the opposite side."""
    cameras = _scaled(cameras)
    rows = cameras[..., :3]
    cofactors = _cross(rows[:, _NEXT], rows[:, _LAST])
    determinants = (rows[:, 0] * cofactors[:, 0]).sum(1)
    if not determinants.all():
        return np.zeros(2)
    inverses = cofactors / determinants[:, None, None]  # transposed
    centres = -(cameras[:, None, :, 3] @ inverses)[:, 0]
    baseline = centres[1] - centres[0]
    rays = pixels @ inverses[:, :2] + inverses[:, 2:]
    lengths = _length(rays)
    turn = 2 * error * (_length(inverses[:, :2]).sum(1, keepdims=True) / lengths).sum(0)
    rays /= lengths[..., None]
    normal, planes = _cross(rays[0], rays[1]), _cross(baseline, rays)
    votes = (_length(normal) > turn) & (_length(planes) > turn * _length(baseline)).all(0)
    sides: Floats = np.sign(np.sign((planes[::-1] * normal).sum(-1)) @ votes)
    return sides
