"""supinf import colmap, on scenes that OpenCV projects and on a real reconstruction."""
import csv
import json
import os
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
}
COUNT = 8  # of points


def supinf(*words):
    return subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True)


def write_scene(folder, names):
    """An image for each camera, in both forms. Each pixel is off by a quarter or less."""
    random = np.random.default_rng(4)
    points = random.uniform([-2, -2, 4], [2, 2, 7], (COUNT, 3))
    records = {"cameras": [], "images": [], "points3D": []}
    for i, name in enumerate(names):
        number, parameters, is_fisheye, lens = MODELS[name]
        rvec, tvec = random.uniform(-0.2, 0.2, 3), np.array([i / 2 - 1.5, i % 2, 0.5])
        camera = np.array([[500, 0, 320], [0, 510 if 510 in parameters else 500, 240], [0, 0, 1.0]])
        project = cv2.fisheye.projectPoints if is_fisheye else cv2.projectPoints
        pixels = project(points[None], rvec, tvec, camera, np.array(lens, float))[0].reshape(-1, 2)
        pixels += random.uniform(-0.25, 0.25, pixels.shape)
        angle = np.linalg.norm(rvec)
        pose = [*(-1)**i * np.r_[np.cos(angle / 2), np.sin(angle / 2) * rvec / angle], *tvec]
        features = [(1, 2, -1)] + [(*pixel, 100 - k) for k, pixel in enumerate(pixels)]
        records["cameras"].append((f"<Ii2Q{len(parameters)}d",
                                   [i + 1, number, 640, 480, *parameters],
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
        (folder / form).mkdir()
    for file, rows in records.items():
        (folder / f"binary/{file}.bin").write_bytes(struct.pack("<Q", len(rows)) + b"".join(
            struct.pack(layout, *values) for layout, values, _ in rows))
        (folder / f"text/{file}.txt").write_text(f"# Number of {file}: {len(rows)}\n" + "".join(
            " ".join(map(str, words)).replace("\n ", "\n") + "\n" for _, _, words in rows))


class Colmap(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def imported(self, source):
        out = self.folder / (source.name + "-out")
        run = supinf("import", "colmap", source, out)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return {path.name: path.read_text() for path in out.iterdir()}

    def assert_bounded(self, out, least_converged):
        for model, column, unknown, fields in [
                ("poses", "image", "camera", "qw qx qy qz tx ty tz"),
                ("points", "point", "p", "x y z")]:
            run = supinf("bound", out / f"{model}.si", "--by", column, "--format", "json")
            results = [json.loads(line) for line in run.stdout.splitlines()]
            with open(out / f"{column}s.csv") as file:
                estimates = list(csv.DictReader(file))
            self.assertEqual([r["group"] for r in results], [int(e[column]) for e in estimates])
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
        self.assertRegex(files["poses.si"], r"const error = 0\.2[45]")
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
        write_scene(self.folder, ["PINHOLE"])
        first = self.imported(self.folder / "text")
        self.assertEqual(self.imported(self.folder / "text"), first)
        out = self.folder / "text-out"
        (out / "poses.si").write_text("# mine")
        self.assertIn("kept as", supinf("import", "colmap", self.folder / "text", out).stderr)
        self.assertEqual((out / "poses.si.1").read_text(), "# mine")
        self.assertEqual((out / "poses.si").read_text(), first["poses.si"])

    def test_another_camera_model_is_refused_by_name(self):
        MODELS["FOV"] = (7, F + [0.9], False, [0] * 4)
        self.addCleanup(MODELS.pop, "FOV")
        write_scene(self.folder, ["PINHOLE", "FOV"])
        for form in ("text", "binary"):
            run = supinf("import", "colmap", self.folder / form, self.folder / "out")
            self.assertIn("camera 2 has the model FOV", run.stderr)

    @unittest.skipUnless(shutil.which("colmap"), "COLMAP is not installed")
    def test_colmap_itself_writes_the_same_scene(self):
        write_scene(self.folder, list(MODELS))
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
