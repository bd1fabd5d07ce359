"""Cameras, measurements and pictures with a known truth."""
import cv2
import numpy as np

CAMERA = np.array([[533.4167, 0, 342.5352], [0, 533.4419, 234.7252], [0, 0, 1]])
LENSES = [None, [-0.28, 0.025, 0.0012, -0.0001], [-0.28, 0.025, 0.0012, -0.0001, 0.16],
          [0.3, -0.1, 0.001, 0.002, 0.01, 0.5, -0.05, 0.02]]
RVEC, TVEC = np.array([0.05, -0.2, 0.02]), np.array([0.8, 0, 0.6])


def holds(bounds, values):
    values = np.reshape(values, bounds.shape[:-1])
    return bool(np.all((bounds[..., 0] <= values) & (values <= bounds[..., 1])))


def chessboard(name):
    table = np.loadtxt(f"examples/pose/{name}.csv", delimiter=",", skiprows=1)
    return np.c_[table[:, :2], np.zeros(len(table))], table[:, 2:].copy()


def pixels(points, rvec, tvec, lens=None, camera=CAMERA):
    return cv2.projectPoints(points, np.array(rvec, float), np.array(tvec, float), camera,
                             None if lens is None else np.array(lens))[0]


def scene(count, noise, seed=0, lens=None, camera=CAMERA):
    """Points, and their pixels from the origin and from (RVEC, TVEC), with Gaussian noise."""
    random = np.random.default_rng(seed)
    points = random.uniform([-2, -2, 4], [2, 2, 9], (count, 3))
    return points, *(pixels(points, *pose, lens, camera)[:, 0] + random.normal(0, noise, (count, 2))
                     for pose in (([0, 0, 0], [0, 0, 0]), (RVEC, TVEC)))


def projections(camera=CAMERA):
    return camera @ np.eye(3, 4), camera @ np.c_[cv2.Rodrigues(RVEC)[0], TVEC]


def motion(rvec, tvec):
    return np.r_[np.c_[cv2.Rodrigues(np.array(rvec, float))[0], tvec], [[0, 0, 0, 1]]]


def stations(count, hand_eye, seed=0):
    """The arguments of `cv2.calibrateHandEye`, within 0.0035 radians and 0.0018 of length."""
    random = np.random.default_rng(seed)
    target = motion([0.2, 0, 0.3], [0.6, 0, 0])
    seen = [motion(random.uniform(-0.6, 0.6, 3), random.uniform([-0.1, -0.1, 0.4], [0.1, 0.1, 0.7]))
            for _ in range(count)]
    hands = [target @ np.linalg.inv(hand_eye @ pose) for pose in seen]
    return ([pose[:3, :3] for pose in hands], [pose[:3, 3] for pose in hands],
            [cv2.Rodrigues(random.uniform(-0.002, 0.002, 3))[0] @ pose[:3, :3] for pose in seen],
            [pose[:3, 3] + random.uniform(-0.001, 0.001, 3) for pose in seen])


def photograph(camera, lens, rvec, tvec):
    """Of a chessboard with 9 x 6 inner corners 25 apart, whose middle square has the origin."""
    grid = np.mgrid[:480, :640][::-1].reshape(2, -1).T.astype(float)
    rays = cv2.undistortPoints(grid[:, None], camera, np.array(lens))
    places = cv2.perspectiveTransform(rays, np.linalg.inv(motion(rvec, tvec)[:3, [0, 1, 3]]))[:, 0]
    squares = np.floor(places / 25) + [5, 3]
    dark = (squares.sum(1) % 2 == 0) & np.all((squares >= 0) & (squares < [10, 7]), axis=1)
    return cv2.GaussianBlur(np.where(dark, 20, 235).reshape(480, 640).astype(np.uint8), (0, 0), 1)
