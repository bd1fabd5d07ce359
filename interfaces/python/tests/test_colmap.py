"""supinf import colmap, on scenes that OpenCV projects and on a real reconstruction."""
import csv
import json
import os
import re
import resource
import shutil
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

import cv2
import numpy as np

PROGRAM = os.environ.get("SUPINF_BUILD", "build/checked") + "/supinf"
SHARED = Path("../shared/colmap")
F, K = [500, 510, 320, 240], [-0.1, 0.02, 0.001, -0.002, 0.003, 0.1, 0.01, 0.002]
# COLMAP's number, its parameters, whether it is a fisheye, and OpenCV's coefficients
MODELS = {
    "SIMPLE_PINHOLE": (0, [500, 320, 240], False, [0] * 4),
    "PINHOLE": (1, F, False, [0] * 4),
    "SIMPLE_RADIAL": (2, [500, 320, 240, -0.1], False, [-0.1, 0, 0, 0]),
    "RADIAL": (3, [500, 320, 240] + K[:2], False, K[:2] + [0, 0]),
    "OPENCV": (4, F + K[:4], False, K[:4]),
    "OPENCV_FISHEYE": (5, F + K[:4], True, K[:4]),
    "FULL_OPENCV": (6, F + K, False, K),
    "SIMPLE_RADIAL_FISHEYE": (8, [500, 320, 240, -0.1], True, [-0.1, 0, 0, 0]),
    "RADIAL_FISHEYE": (9, [500, 320, 240] + K[:2], True, K[:2] + [0, 0]),
    "SIMPLE_FISHEYE": (14, [500, 320, 240], True, [0] * 4),
    "FISHEYE": (15, F, True, [0] * 4),
}
# Those without a lens here: COLMAP's number, and how many parameters. The last is made up.
FOREIGN = {"FOV": (7, 5), "THIN_PRISM_FISHEYE": (10, 12), "RAD_TAN_THIN_PRISM_FISHEYE": (11, 16),
           "SIMPLE_DIVISION": (12, 4), "DIVISION": (13, 5), "EUCM": (16, 6),
           "EQUIRECTANGULAR": (17, 2), "NEWER": (99, 7)}
COUNT = 12  # of points
FILES = {"cameras.csv", "images.csv", "points.csv", "observations.csv", "poses.si", "points.si",
         "joint.si"}


def supinf(*words, **settings):
    return subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True, **settings)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def foreign_camera(camera, name):
    number, count = FOREIGN[name]
    parameters = [0.0, *range(1, count)]
    return (f"<Ii2Q{count}d", [camera, number, 640, 480, *parameters],
            [camera, name, 640, 480, *parameters])


def write_scene(folder, names, unused=()):
    """An image for each named camera, in both forms. Each pixel is off by a quarter or less."""
    random = np.random.default_rng(4)
    points = random.uniform([-2, -2, 4], [2, 2, 7], (COUNT, 3))
    records = {"cameras": [foreign_camera(50 + i, name) for i, name in enumerate(unused)],
               "images": [], "points3D": []}
    for i, name in enumerate(names):
        number, parameters, is_fisheye, lens = MODELS.get(name, MODELS["PINHOLE"])
        rvec, tvec = random.uniform(-0.2, 0.2, 3), np.array([i / 2 - 1.5, i % 2, 0.5])
        camera = np.array([[500, 0, 320], [0, 510 if 510 in parameters else 500, 240], [0, 0, 1.0]])
        project = cv2.fisheye.projectPoints if is_fisheye else cv2.projectPoints
        pixels = project(points[None], rvec, tvec, camera, np.array(lens, float))[0].reshape(-1, 2)
        pixels += random.uniform(-0.25, 0.25, pixels.shape)
        angle = np.linalg.norm(rvec)
        pose = [*(-1)**i * np.r_[np.cos(angle / 2), np.sin(angle / 2) * rvec / angle], *tvec]
        features = [(1, 2, -1)] + [(*pixel, 100 - k) for k, pixel in enumerate(pixels)]
        records["cameras"].append(foreign_camera(i + 1, name) if name in FOREIGN else (
            f"<Ii2Q{len(parameters)}d", [i + 1, number, 640, 480, *parameters],
            [i + 1, name, 640, 480, *parameters]))
        flat = [value for feature in features for value in feature]
        records["images"].append(("<I7dI7sQ" + "ddq" * len(features),
                                  [3 * i + 2, *pose, i + 1, b"a, b.j", len(features), *flat],
                                  [3 * i + 2, *pose, i + 1, "a, b.j\n", *flat]))
    for k, point in enumerate(points):
        track = [value for i in range(len(names)) for value in (3 * i + 2, k + 1)]
        head = [100 - k, *point, 1, 2, 3, 0.5]
        records["points3D"].append((f"<Q3d3BdQ{len(track)}I", [*head, len(names), *track],
                                    head + track))
    for form in ("text", "binary"):
        (folder / form).mkdir(exist_ok=True)
    for file, rows in records.items():
        (folder / f"binary/{file}.bin").write_bytes(struct.pack("<Q", len(rows)) + b"".join(
            struct.pack(layout, *values) for layout, values, _ in rows))
        (folder / f"text/{file}.txt").write_text(f"# Number of {file}: {len(rows)}\n" + "".join(
            " ".join(map(str, words)).replace("\n ", "\n") + "\n" for _, _, words in rows))


def pixels_of(scene, images):
    """`scene` has a rotation vector and a translation for each image, and then the points."""
    poses, points = scene[:6 * images].reshape(-1, 6), scene[6 * images:].reshape(-1, 3)
    seen = np.array([points @ cv2.Rodrigues(pose[:3])[0].T + pose[3:] for pose in poses])
    return (500 * seen[..., :2] / seen[..., 2:]).ravel()


def quaternion(rvec):
    angle = np.linalg.norm(rvec)
    return np.r_[np.cos(angle / 2), np.sin(angle / 2) * rvec / angle]


def write_adjusted_scene(folder, random, images, count):
    """Fits poses and points to noisy pixels, with no step along the gauge. Returns the truth."""
    poses = random.uniform(-0.5, 0.5, (images, 6)) + [0, 0, 0, 0, 0, 6]
    points = random.uniform(-2, 2, (count, 3))
    scene = np.r_[poses.ravel(), points.ravel()]
    pixels = pixels_of(scene, images) + random.normal(0, 0.5, 2 * images * count)
    for _ in range(3):
        now = pixels_of(scene, images)
        slopes = [(pixels_of(scene + step, images) - now) / 1e-7
                  for step in 1e-7 * np.eye(len(scene))]
        scene += np.linalg.lstsq(np.transpose(slopes), pixels - now, rcond=1e-6)[0]
    lines = []
    for i, (pose, seen) in enumerate(zip(scene[:6 * images].reshape(-1, 6),
                                         pixels.reshape(images, -1, 2))):
        lines += [[i, *quaternion(pose[:3]), *pose[3:], 1, "name"],
                  [value for k, pixel in enumerate(seen) for value in (*pixel, k)]]
    tracks = [[k, *point, 0, 0, 0, 0, *(value for i in range(images) for value in (i, k))]
              for k, point in enumerate(scene[6 * images:].reshape(-1, 3))]
    for name, rows in [("cameras", [["1 SIMPLE_PINHOLE 640 480 500 0 0"]]), ("images", lines),
                       ("points3D", tracks)]:
        (folder / f"{name}.txt").write_text("".join(" ".join(map(str, r)) + "\n" for r in rows))
    return [np.r_[quaternion(pose[:3]), pose[3:]] for pose in poses], points


class Colmap(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def imported(self, source):
        out = self.folder / (source.name + "-out")
        run = supinf("import", "colmap", source, out)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return contents(out)

    def assert_bounded(self, out, least_converged):
        for model, column, unknown, fields in [
                ("poses", "image", "camera", "qw qx qy qz tx ty tz"),
                ("points", "point", "p", "x y z")]:
            run = supinf("bound", out / f"{model}.si", "--by", column, "--format", "json")
            results = [json.loads(line) for line in run.stdout.splitlines()]
            with open(out / f"{column}s.csv") as file:
                estimates = list(csv.DictReader(file))
            self.assertEqual([r["group"] for r in results], [e[column] for e in estimates])
            for result, estimate in zip(results, estimates):
                for field in fields.split():
                    lo, hi = map(float, result["bounds"][f"{unknown}.{field}"])
                    self.assertTrue(lo <= float(estimate[field]) <= hi)
            converged = sum(result["search"] == "converged" for result in results)
            self.assertGreaterEqual(converged, least_converged * len(results))

    def test_every_lens_has_opencvs_residuals_and_holds_the_scene(self):
        write_scene(self.folder, list(MODELS))
        files = self.imported(self.folder / "text")
        self.assertEqual(files, self.imported(self.folder / "binary"))
        self.assertRegex(files["poses.si"], r"largest residual is 0\.2[45]")
        self.assert_bounded(self.folder / "text-out", 0.8)

    def test_a_file_that_is_cut_anywhere_is_refused_and_leaves_nothing(self):
        write_scene(self.folder, ["SIMPLE_RADIAL", "PINHOLE"])
        for path in sorted(self.folder.glob("*/*")):
            whole = path.read_bytes()
            ends = [i + 1 for i, byte in enumerate(whole[:-1]) if byte == 10][:4]
            for length in {*range(0, len(whole), len(whole) // 12), *ends, len(whole) - 1}:
                path.write_bytes(whole[:length])
                run = supinf("import", "colmap", path.parent, self.folder / "out")
                self.assertEqual(run.returncode, 2, (path, length))
                self.assertRegex(run.stderr, "cut short|is not")
                self.assertFalse((self.folder / "out").exists())
            path.write_bytes(whole)

    def test_an_edited_model_outlasts_another_import(self):
        write_scene(self.folder, ["PINHOLE"] * 4)
        first = self.imported(self.folder / "text")
        self.assertEqual(self.imported(self.folder / "text"), first)
        out = self.folder / "text-out"
        (out / "poses.si").write_text("# mine")
        self.assertIn("kept as", supinf("import", "colmap", self.folder / "text", out).stderr)
        self.assertEqual((out / "poses.si.1").read_text(), "# mine")
        self.assertEqual((out / "poses.si").read_text(), first["poses.si"])

    def test_no_file_in_the_folder_is_lost_even_if_that_is_the_source(self):
        write_scene(self.folder, ["PINHOLE"] * 4)
        source, outside = self.folder / "text", self.folder / "outside"
        fresh = self.imported(source)
        outside.write_text("linked")
        (source / "images.csv").symlink_to(outside)
        (source / "points.csv").write_text("survey")
        (source / "points.csv.1").write_text("older")
        (source / "cameras.csv").write_text(fresh["cameras.csv"].replace("500", "501"))
        expected = contents(source)
        for name, number in [("images.csv", 1), ("points.csv", 2), ("cameras.csv", 1)]:
            expected[f"{name}.{number}"] = expected[name]
        run = supinf("import", "colmap", source, source)
        self.assertEqual((run.returncode, run.stderr.count("kept as")), (0, 3))
        self.assertEqual(contents(source), {**expected, **fresh})
        self.assertEqual(outside.read_text(), "linked")

    def test_a_failure_to_write_leaves_the_folder_as_it_was(self):
        write_scene(self.folder, ["PINHOLE"] * 4)
        out = self.folder / "out"
        out.mkdir()
        for name in FILES:
            (out / name).write_text("mine")
        for folder in (out, self.folder / "new"):
            run = supinf("import", "colmap", self.folder / "text", folder,
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500)))
            self.assertEqual(run.returncode, 2)
            self.assertIn("File too large", run.stderr)
        self.assertEqual(contents(out), dict.fromkeys(FILES, "mine"))
        self.assertFalse((self.folder / "new").exists())

    def test_the_bounds_on_an_adjusted_scene_hold_the_truth(self):
        random = np.random.default_rng(20)
        for trial, (images, count) in enumerate([(2, 25), (3, 12), (4, 20)] * 2):
            source = self.folder / str(trial)
            source.mkdir()
            truths = write_adjusted_scene(source, random, images, count)
            self.imported(source)
            for model, column, truth in zip(("poses", "points"), ("image", "point"), truths):
                run = supinf("bound", self.folder / f"{trial}-out/{model}.si", "--by", column,
                             "--format", "json")
                boxes = np.array([list(json.loads(line)["bounds"].values())
                                  for line in run.stdout.splitlines()], float)[:, :len(truth[0])]
                self.assertTrue(np.all((boxes[..., 0] <= truth) & (truth <= boxes[..., 1])))
                self.assertLess(np.median(boxes[..., 1] - boxes[..., 0]), 0.5)

    def test_the_joint_model_fixes_a_camera_and_a_scale_and_holds_the_truth_in_that_frame(self):
        poses, points = write_adjusted_scene(self.folder, np.random.default_rng(3), 3, 20)
        model = self.folder / "out/joint.si"
        supinf("import", "colmap", self.folder, model.parent)
        text = model.read_text()
        first = np.array(re.search(r"camera\[0\] = pose\((.*)\)", text)[1].split(","), float)
        (far, length), = re.findall(r"norm\(camera\[(\d+)\].* = (.*);", text)

        def turn(pose):
            sine = np.linalg.norm(pose[1:4])
            return cv2.Rodrigues(2 * np.arctan2(sine, pose[0]) * pose[1:4] / sine)[0]

        centres = [-turn(pose).T @ pose[4:] for pose in poses]
        scale = float(length) / np.linalg.norm(centres[int(far)] - centres[0])
        truth = (scale * (points - centres[0]) @ turn(poses[0]).T - first[4:]) @ turn(first)
        pins = [f"p[{j}] = point({x:.9f}, {y:.9f}, {z:.9f});" for j, (x, y, z) in enumerate(truth)]
        for extra in ("", "".join(pins)):
            model.write_text(text + extra)
            run = supinf("bound", model, "--budget", "0.05", "--format", "json")
            self.assertEqual(json.loads(run.stdout)["status"], "feasible")

    def test_the_error_is_asked_for_where_the_estimates_could_fit_any_pixels(self):
        write_adjusted_scene(self.folder, np.random.default_rng(1), 2, 8)
        run = supinf("import", "colmap", self.folder, self.folder / "out")
        self.assertIn("-D error=", run.stderr)
        for flags, is_bounded in [((), False), (("-D", "error=2"), True)]:
            run = supinf("bound", self.folder / "out/points.si", "--by", "point", "--format", "csv",
                         *flags)
            self.assertEqual((run.returncode, not re.search(r"\binf\b", run.stdout)),
                             (0, is_bounded))

    def test_a_point_at_a_right_angle_or_more_from_a_fisheyes_axis_is_left_out(self):
        write_scene(self.folder, ["FISHEYE"] * 4)
        path = self.folder / "text/points3D.txt"
        path.write_text(re.sub(r"(?m)^100( \S+){3}", "100 3 0 -2", path.read_text()))
        run = supinf("import", "colmap", self.folder / "text", self.folder / "out")
        self.assertIn("4 observations are left out", run.stderr)

    def test_another_camera_model_is_refused_by_name(self):
        for name in FOREIGN:
            write_scene(self.folder, ["PINHOLE", name, "SIMPLE_PINHOLE"])
            for form in ("text", "binary"):
                run = supinf("import", "colmap", self.folder / form, self.folder / "out")
                shown = "number 99" if (name, form) == ("NEWER", "binary") else name
                self.assertIn(f"camera 2 has the model {shown},", run.stderr)
                self.assertFalse((self.folder / "out").exists())

    def test_a_camera_that_no_image_has_changes_nothing(self):
        write_scene(self.folder, ["SIMPLE_PINHOLE"] * 4)
        without = self.imported(self.folder / "text")
        write_scene(self.folder, ["SIMPLE_PINHOLE"] * 4, ["NEWER", *FOREIGN])
        for form in ("text", "binary"):
            self.assertEqual(self.imported(self.folder / form), without)

    @unittest.skipUnless(shutil.which("colmap"), "COLMAP is not installed")
    def test_colmap_itself_writes_the_same_scene(self):
        write_scene(self.folder, [name for name in MODELS if MODELS[name][0] < 12])  # COLMAP 3's
        (self.folder / "own").mkdir()
        subprocess.run(["colmap", "model_converter", "--input_path", self.folder / "text",
                        "--output_path", self.folder / "own", "--output_type", "BIN"],
                       check=True, capture_output=True)
        ours, own = self.imported(self.folder / "text"), self.imported(self.folder / "own")
        for name in ("cameras.csv", "points.csv", "observations.csv", "poses.si"):
            self.assertEqual(ours[name], own[name])

    @unittest.skipUnless(SHARED.exists(), f"{SHARED} is absent")
    def test_a_real_reconstruction_lies_within_its_bounds(self):
        self.assertEqual(self.imported(SHARED / "text"), self.imported(SHARED / "binary"))
        self.assert_bounded(self.folder / "binary-out", 0.9)
