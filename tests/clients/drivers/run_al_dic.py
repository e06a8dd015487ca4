"""pyALDIC on the job in argv[1] (see ../clients.py). Writes its own CSV export."""

import json
import pathlib
import sys

import numpy as np
from al_dic.core.config import dicpara_default
from al_dic.core.data_structures import GridxyROIRange
from al_dic.core.pipeline import run_aldic
from al_dic.export.export_csv import export_csv
from al_dic.io.io_utils import load_images

job = json.loads(sys.argv[1])
x0, y0, x1, y1 = job["box"]

images = load_images(job["folder"] + "/png", pattern="*.png")
chosen = dicpara_default(
    winsize=job["subset"] - 1,  # it counts from the first pixel's centre to the last's
    winstepsize=job["step"],
    winsize_min=job["step"],
    gridxy_roi_range=GridxyROIRange(gridx=(x0, x1), gridy=(y0, y1)),
    tol=1e-3,  # px; the default stops at 0.01
    reference_mode="accumulative",
    show_plots=False,
)
result = run_aldic(chosen, images, [np.ones_like(image) for image in images], compute_strain=False)
export_csv(pathlib.Path(), "result", "0", result, ["disp_u", "disp_v"])
