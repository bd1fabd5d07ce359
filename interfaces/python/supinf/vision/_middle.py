"""A point of a plane that stays among the right ones, whichever are outliers. A homography's
divisor is positive there, so it can be scaled to 1."""
import math
from typing import Optional

import numpy as np

from .._results import Floats


def surrounded_middle(points: Floats, outliers: int) -> Optional[Floats]:
    """It is inside the convex hull of all but any so many points, or else None."""
    if len(points) < outliers + 3:
        return None
    for middle in np.median(points, axis=0), points.mean(0):
        offsets = (points - middle)[np.any(points != middle, axis=1)]
        angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
        later = np.r_[angles, angles + math.tau][outliers + 1:][:len(angles)]
        if len(angles) > outliers + 1 and np.all(later - angles < math.pi - 1e-6):
            return np.array(middle)
    return None


def usual_distance(points: Floats, middle: Floats) -> float:
    """A power of two, by which dividing is exact."""
    distance = float(np.median(abs(points - middle).max(1))) if len(points) else 0
    return math.ldexp(1, math.frexp(distance)[1])
