"""Usage: draw.py MOUNT/SET/DEFORMATION RESULT.csv PICTURE.png

Draws the deformed image, the true strain, and pyvale's u with its error.
"""
import sys

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image


def main(folder: str, result: str, picture: str) -> None:
    x, y, u = np.loadtxt(result, delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True)
    truth = np.load(f"{folder}/truth/displacement_0001.npy")
    error = u - truth[y.astype(int), x.astype(int), 0]
    strain = np.load(f"{folder}/truth/strain_0001.npy")[..., 0]

    figure, panels = plt.subplots(2, 2, figsize=(9, 5.4), dpi=100, layout="constrained")
    panels[0, 0].imshow(np.array(Image.open(f"{folder}/png/frame_0001.png")), cmap="gray")
    signed = plt.get_cmap("RdBu_r", 21)
    figure.colorbar(panels[0, 1].imshow(100 * strain, cmap=plt.get_cmap("viridis", 16),
                                        interpolation="nearest"))
    for panel, values, limit in zip(panels[1], (u, error), (3.3, 0.015)):
        figure.colorbar(panel.scatter(x, y, 9, values, "s", signed, vmin=-limit, vmax=limit,
                                      linewidths=0))
    titles = ["frame 1", "true Exx, %", "u measured by pyvale, px", "its error, px"]
    for panel, title in zip(panels.flat, titles):
        panel.set(title=title, xticks=[], yticks=[], aspect="equal", xlim=(0, truth.shape[1]),
                  ylim=(truth.shape[0], 0))
    figure.savefig(picture)
    Image.open(picture).convert("RGB").quantize(96).save(picture, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
