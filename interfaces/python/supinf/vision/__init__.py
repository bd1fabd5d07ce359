"""OpenCV's geometry jobs, with its arguments and conventions. Each runs a model in `supinf/models`,
and returns bounds that hold every answer. A bound is (lo, hi), in the last axis of its array.

`error` is the most by which a measurement is off along each axis: one number, one for each point,
or one for each point and axis. Without it, a call takes a multiple of the least error that fits, or
raises ValueError if the data cannot tell. `outliers` is how many points may be wrong, or a share
such as "5%", which is rounded down. `by` has a label for each point, and makes the call return a
dict with a result for each label. Further keywords are the settings of `Model.bound`.

A list of points is N x k, k x N, N x 1 x k or 1 x N x k. A square one has a point in each row, and
is refused beside a k x N one.
"""
from ._calibration import Calibration
from ._calibration_call import calibrate_camera
from ._homography import Homography, find_homography
from ._points import Points, triangulate_points, undistort_points
from ._pose import Pose
from ._pose_calls import calibrate_hand_eye, estimate_rigid, recover_pose, solve_pnp

__all__ = ["Calibration", "Homography", "Points", "Pose", "calibrate_camera", "calibrate_hand_eye",
           "estimate_rigid", "find_homography", "recover_pose", "solve_pnp", "triangulate_points",
           "undistort_points"]
