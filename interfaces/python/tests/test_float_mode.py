"""A host that flushes subnormal numbers to zero, as one with a -ffast-math library does."""
import ctypes
import platform
import struct
import unittest
from contextlib import contextmanager

import numpy as np

import supinf
from supinf.vision import Pose, solve_pnp

TINY, TINY_SINGLE = 1e-310, np.float32(1e-40)
# The offset of the control register in glibc's fenv_t, and the bits that flush.
FLUSHING = {"x86_64": (28, 0x8040), "aarch64": (0, 1 << 24)}.get(platform.machine())


@unittest.skipUnless(FLUSHING, "this processor's flush-to-zero is not known")
class FlushToZero(unittest.TestCase):
    @contextmanager
    def flushing(self):
        libm, (offset, bits) = ctypes.CDLL("libm.so.6"), FLUSHING
        usual, mode = ctypes.create_string_buffer(256), ctypes.create_string_buffer(256)
        libm.fegetenv(usual)
        libm.fegetenv(mode)
        struct.pack_into("I", mode, offset, struct.unpack_from("I", mode, offset)[0] | bits)
        libm.fesetenv(mode)
        try:
            yield
            self.assertTrue(TINY == 0, "the host's mode is not in force")
        finally:
            libm.fesetenv(usual)

    def test_consts_cells_and_params_keep_their_values(self):
        model = supinf.parse("table t; const c = 1; param p; real x[3];"
                             "x[0] = c; x[1] = t[0].v; x[2] = p;")
        for value in (TINY, -TINY, 5e-324, TINY_SINGLE, np.longdouble(TINY)):
            for column in (np.array([value, value]), [value, 1.0]):
                tables, consts = {"t": {"v": column}}, {"c": value}
                with self.flushing():
                    found = [model.bound(tables, consts, {"p": value}).bounds.array("x"),
                             model.bound_rows({"p": column}, tables, consts).bounds[0]]
                    solved = model.solve(tables, consts, {"p": value})
                np.testing.assert_equal(np.array(found), np.full((2, 3, 2), float(value)))
                for lo, hi in solved.solutions[0].bounds.values():
                    self.assertTrue(lo <= float(value) <= hi < lo + abs(lo) / 1e6 + 1e-318)

    def test_the_camera_jobs_see_them_too(self):
        box = {start + axis: (TINY, 1) for start in ("rvec.", "camera.t") for axis in "xyz"}
        pose = Pose(supinf.Result("bounded", box, None, 0, None), None, box)
        match, skewed = ([[0, 0, 1]], [[0, 0]]), [[1, 0, 0], [TINY, 1, 0], [0, 0, 1]]
        with self.flushing():
            self.assertTrue(pose.contains(3 * [TINY], 3 * [TINY_SINGLE]))
            self.assertFalse(pose.contains(3 * [TINY], [0, 0, 0]))
            for arguments, message in [((skewed, None, 1), "camera_matrix"),
                                       ((np.eye(3), 12 * [TINY], 1), "thin prism"),
                                       ((np.eye(3), None, -TINY), "negative")]:
                with self.assertRaisesRegex(ValueError, message):
                    solve_pnp(*match, *arguments)
