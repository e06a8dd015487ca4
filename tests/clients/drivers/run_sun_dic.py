"""SUN-DIC on the job in argv[1] (see ../clients.py). Writes the CSV that its GUI exports."""

import json
import sys

import pandas
from sundic import post_process, settings, sundic

job = json.loads(sys.argv[1])
x0, y0, x1, y1 = job["box"]

chosen = settings.Settings()
chosen.ImageFolder = job["folder"] + "/png"
chosen.ROI = [x0, y0, x1 - x0 + 1, y1 - y0 + 1]
chosen.SubsetSize = job["subset"]
chosen.StepSize = job["step"]
chosen.ReferenceStrategy = "Absolute"
chosen.GaussianBlurSize = 0
chosen.NZCCThreshold = 1  # else it stops iterating once the correlation reaches 0.999
chosen.CPUCount = 1  # more would start a Ray cluster
pairs = sundic.planarDICLocal(chosen, "result.sdic")

columns = ["X Coord", "Y Coord", "Z Coord", "X Disp", "Y Disp", "Z Disp", "Disp Magnitude"]
for pair in range(len(pairs)):
    rows, _, _ = post_process.getDisplacements("result.sdic", pair)
    pandas.DataFrame(rows, columns=columns).to_csv(f"frame_{pair + 1:04d}.csv", index=False)
