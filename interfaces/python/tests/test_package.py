"""The package installs with no index, and the manual's Python runs."""
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


class Package(unittest.TestCase):
    def test_a_wheel_from_the_checkout_installs_and_brings_its_library(self):
        left_out = ("SUPINF_LIBRARY", "SUPINF_BUILD", "PYTHONPATH", "MAKEFLAGS")
        bare = {name: value for name, value in os.environ.items() if name not in left_out}
        pip = [sys.executable, "-m", "pip", "--quiet"]
        flags = ["--no-build-isolation", "--no-index", "--no-deps"]
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([*pip, "wheel", *flags, "-w", folder, "."], env=bare, check=True,
                           capture_output=True)
            wheel, = Path(folder).glob("supinf-*-py3-none-linux*.whl")
            subprocess.run([*pip, "install", *flags, "--target", folder, wheel], env=bare,
                           check=True, capture_output=True)
            program = ("import supinf.vision as v, supinf._library as l; print(l.library._name);"
                       "print(v.solve_pnp([[0, 0, 1]], [[0, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]],"
                       "error=1, level='propagate').status)")
            printed = subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=bare,
                                              text=True)
            self.assertEqual(printed.split(), [os.path.realpath(folder) + "/supinf/libsupinf.so",
                                               "bounded"])

    def test_the_manuals_programs_print_their_comments(self):
        for page in ("README.md", "docs/cameras.md", "docs/library.md"):
            program = "".join(re.findall(r"```python\n(.*?)```", Path(page).read_text(), re.S))
            expected = re.findall(r"^print\(.*\) +# (.*)$", program, re.M)
            printed = subprocess.check_output([sys.executable, "-c", program], text=True)
            self.assertTrue(expected)
            self.assertEqual(printed.splitlines(), expected)
