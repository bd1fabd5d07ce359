"""From photographs of a chessboard to bounds on the camera, and on its pose in the first of them.

    python3 calibrate.py pose.png left*.jpg

The board is that of OpenCV's sample photographs. Put yours in below.
"""
import sys

import cv2
import numpy as np

from supinf.vision import calibrate_camera, solve_pnp

COLUMNS, ROWS, SQUARE = 9, 6, 25.0  # inner corners; millimetres
BOARD = SQUARE * np.array([(x, y, 0) for y in range(ROWS) for x in range(COLUMNS)])


def main(plot: str, *photographs: str) -> None:
    images, views = [], []
    for name in photographs:
        image = cv2.imread(name, cv2.IMREAD_GRAYSCALE)
        if image is None:
            sys.exit(f"cannot read {name}")
        found, corners = cv2.findChessboardCorners(image, (COLUMNS, ROWS))
        if not found:
            print(f"{name} shows no chessboard", file=sys.stderr)
            continue
        images.append(image)
        views.append(cv2.cornerSubPix(image, corners, (5, 5), (-1, -1),
                                      (cv2.TERM_CRITERIA_EPS, 0, 0.001)))
    if len(views) < 3:
        sys.exit("a calibration needs the board in three photographs or more")

    calibration = calibrate_camera([BOARD] * len(views), views, images[0].shape[::-1])
    if not calibration.estimate:
        sys.exit(str(calibration))
    camera, lens = calibration.estimate[:2]
    print("If the lens's distortion is", lens.round(4))
    print(calibration.undistorted)

    print("If the camera is the estimate too, the first view has")
    pose = solve_pnp(BOARD, views[0], camera, lens, error=calibration.error)
    print(pose)
    pose.plot(images[0]).savefig(plot)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
