"""From a photograph of a chessboard to a plot of every pose that agrees with it.

    python3 chessboard.py left01.jpg pose.png

The board and the camera are those of left01.jpg among OpenCV's samples. Put yours in below.
"""
import sys

import cv2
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
    print(pose)
    pose.plot(image).savefig(plot)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
