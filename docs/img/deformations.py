"""Draws deformations.png beside this file. Usage: deformations.py [PROGRAM]"""

import io
import pathlib
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

NAMES = ["rotate", "affine", "sine", "star", "star-strain", "punch",
         "shear-band", "bend", "hole", "crack", "crack,opening=0,sliding=2", "slip"]


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "build/specklefs"
    figure, panels = plt.subplots(4, 6, figsize=(9, 4.6), dpi=100, layout="constrained")
    for k, name in enumerate(NAMES):
        path = f"size=300x200/{name}/truth/displacement_0010.npy"
        field = np.load(io.BytesIO(subprocess.check_output([program, "cat", path])))
        limit = np.nanmax(np.abs(field))
        for component, letter in enumerate("uv"):
            panel = panels[k // 6 * 2 + component, k % 6]
            colours = plt.get_cmap("RdBu_r", 21).with_extremes(bad="black")
            panel.imshow(field[..., component], cmap=colours, vmin=-limit, vmax=limit,
                         interpolation="nearest")
            panel.set(xticks=[], yticks=[], ylabel="" if k % 6 else letter)
            if component == 0:
                panel.set_title(name, fontsize=8)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    Image.open(picture).convert("RGB").quantize(48).save(
        pathlib.Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
