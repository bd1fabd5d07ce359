"""From a photograph of a chessboard to a plot of every pose that agrees with it.

    python3 chessboard.py left01.jpg pose.png

The board and the camera are those of left01.jpg among OpenCV's samples. Put yours in below.
"""
import sys

import cv2
import matplotlib.pyplot as plt
import numpy as np

import supinf.vision

COLUMNS, ROWS, SQUARE = 9, 6, 25.0  # inner corners; millimetres
CAMERA = np.array([[532.827, 0, 342.487], [0, 532.946, 233.856], [0, 0, 1]])
LENS = np.array([-0.28088, 0.02518, 0.00122, -0.00014, 0.16343])
ERROR = 1.0  # pixels


def main(photograph: str, plot: str) -> None:
    image = cv2.imread(photograph, cv2.IMREAD_GRAYSCALE)
    if image is None:
        sys.exit(f"cannot read {photograph}")
    found, corners = cv2.findChessboardCorners(image, (COLUMNS, ROWS))
    if not found:
        sys.exit(f"{photograph} shows no chessboard with {COLUMNS} x {ROWS} inner corners")
    corners = cv2.cornerSubPix(image, corners, (5, 5), (-1, -1), (cv2.TERM_CRITERIA_EPS, 0, 0.001))
    board = SQUARE * np.array([(x, y, 0) for y in range(ROWS) for x in range(COLUMNS)])

    pose = supinf.vision.solve_pnp(board, corners, CAMERA, LENS, error=ERROR)
    if not pose:
        sys.exit(f"no pose puts every corner within {ERROR} pixels; is this the right camera?")
    _, rvec, tvec = cv2.solvePnP(board, corners, CAMERA, LENS)
    print(f"{pose.status}: between {pose.tvec[2, 0]:.1f} and {pose.tvec[2, 1]:.1f} mm away")

    figure, (left, *charts) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    left.imshow(image, cmap="gray")
    left.plot(*corners.reshape(-1, 2).T, "+", color="tab:orange")
    left.set(title=f"corners, each within {ERROR:g} pixel", xticks=[], yticks=[])
    parts = [("tvec", "mm", pose.tvec - tvec), ("rvec", "degrees", np.degrees(pose.rvec - rvec))]
    for chart, (name, unit, bounds) in zip(charts, parts):
        chart.use_sticky_edges = False
        chart.barh(list("xyz"), bounds[:, 1] - bounds[:, 0], left=bounds[:, 0], height=0.5)
        chart.axvline(0, color="black")
        chart.invert_yaxis()
        chart.set(title=f"bounds on {name}", xlabel=f"{unit} from cv2.solvePnP's answer")
    figure.savefig(plot)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
