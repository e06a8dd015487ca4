"""pyvale on the job in argv[1] (see ../clients.py). Writes its own CSV results."""

import json
import pathlib
import sys

import numpy as np
from pyvale import dic

job = json.loads(sys.argv[1])
x0, y0, x1, y1 = job["box"]
half = job["subset"] // 2

reference, *deformed = sorted(pathlib.Path(job["folder"], "tif").glob("*.tif"))  # it reads no PNG
region = np.zeros((job["height"], job["width"]), bool)  # holds whole subsets, not their centres
region[max(y0 - half, 0):y1 + half + 1, max(x0 - half, 0):x1 + half + 1] = True
dic.calculate_2d(
    reference,
    deformed,
    region,
    seed=[(x0 + x1) // 2, (y0 + y1) // 2],
    subset_size=job["subset"],
    subset_step=job["step"],
    max_displacement=16,
    image_filter_kernel=1,  # no blur
    num_threads=1,
    print_level=0,
)
