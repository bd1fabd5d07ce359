"""Builds libsupinf.so with make, and puts it into the Python package."""
import os
import re
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from wheel.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parent


class BuildWithLibrary(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        build = os.environ.get("SUPINF_BUILD", "build")
        library = f"{build}/libsupinf.so"
        subprocess.run(["make", f"BUILD={build}", "MPI=", library], cwd=ROOT, check=True)
        package = Path(self.build_lib, "supinf")
        package.mkdir(parents=True, exist_ok=True)
        self.copy_file(str(ROOT / library), str(package / "libsupinf.so"))


class BinaryDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    """The library is loaded by ctypes, so it is tied to the platform alone."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r'SUPINF_VERSION "(.*)"', (ROOT / "include/supinf.h").read_text())[0],
    distclass=BinaryDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
