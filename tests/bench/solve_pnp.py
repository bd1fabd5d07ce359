"""Prints the milliseconds of one call, for frames.c. The argument is the library."""
import os
import sys
import time

import numpy as np

os.environ["SUPINF_LIBRARY"] = sys.argv[1]
sys.path.insert(0, "interfaces/python")
sys.dont_write_bytecode = True
from supinf.vision import solve_pnp  # noqa: E402

camera = np.array([[533.4167, 0, 342.5352], [0, 533.4419, 234.7252], [0, 0, 1]])
tables = [np.loadtxt(f"examples/pose/left0{i}.csv", delimiter=",", skiprows=1) for i in range(1, 8)]
frames = 20 * [(np.c_[table[:, :2], np.zeros(len(table))], table[:, 2:]) for table in tables]
start = time.perf_counter()
for points, pixels in frames:
    solve_pnp(points, pixels, camera, error=1, threads=1)
print("ms", 1e3 * (time.perf_counter() - start) / len(frames))
