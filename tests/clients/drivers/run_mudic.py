"""muDIC on the job in argv[1] (see ../clients.py). It has no export but a pickle, so this writes
its nodes as x,y,u,v, in its own axes: y and v point up."""

import json
import sys

import muDIC
import numpy as np

job = json.loads(sys.argv[1])
x0, y0, x1, y1 = map(float, job["box"])
last_row = job["height"] - 1

images = muDIC.image_stack_from_folder(job["folder"] + "/png", file_type=".png")
across, down = (max(1, round(length / job["subset"])) for length in (x1 - x0, y1 - y0))
mesh = muDIC.Mesher().mesh(images, x0, x1, last_row - y1, last_row - y0, across, down, GUI=False)
result = muDIC.DICAnalysis(muDIC.DICInput(mesh, images, ref_update_frames=[])).run()

x, y = result.xnodesT, result.ynodesT
for k in range(1, x.shape[1]):
    rows = np.column_stack([x[:, 0], y[:, 0], x[:, k] - x[:, 0], y[:, k] - y[:, 0]])
    np.savetxt(f"frame_{k:04d}.csv", rows, "%.6f", ",", header="x,y,u,v", comments="")
