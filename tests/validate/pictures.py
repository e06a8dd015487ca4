"""The pictures of docs/validation.md. As a script, draws that of docs/optics.md."""

import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import harness

FOLDER = harness.REPO / "docs" / "img"


def panels(rows, columns, height=2.1):
    figure = Figure(figsize=(8.4, height * rows), dpi=90, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def show(axes, image, title, **style):
    axes.imshow(image, **{"cmap": "gray", "vmin": 0, "vmax": 255, **style})
    axes.set_title(title, fontsize=9)
    axes.set(xticks=[], yticks=[])


def save(figure, name):
    """With a small palette, which makes a quarter of the bytes."""
    full = io.BytesIO()
    figure.savefig(full, format="png")
    FOLDER.mkdir(exist_ok=True)
    small = Image.open(full).convert("RGB").quantize(48, Image.Quantize.MAXCOVERAGE)
    small.save(FOLDER / name, optimize=True)


def experiments():
    """The paper's Fig. 2 and Fig. 4. The corner of a set is the same set at a smaller size."""
    figure, axes = panels(2, 4, 2.3)
    for k, count in enumerate((2000, 4000, 40000, 300)):
        corner = f"paper-exp{k + 1},size=90x90,density={count / 500**2}"
        exact, sampled = (harness.array(f"{corner},engine={engine}/static/png/frame_0000.png")
                          for engine in ("exact", "mc"))
        show(axes[0, k], exact, f"paper-exp{k + 1}")
        show(axes[1, k], sampled - exact.astype(int), "mc less exact: -1, 0, +1", cmap="bwr",
             vmin=-1, vmax=1, interpolation="nearest")
    save(figure, "validation-experiments.png")


def binning(errors):
    figure, axes = panels(1, 4)
    for plot, (factor, by_scheme) in zip(axes[0], errors.items()):
        for shift, (scheme, error) in zip((-0.2, 0.2), by_scheme.items()):
            counts = np.bincount(np.minimum(error, 4).astype(int).ravel(), minlength=5)
            plot.bar(np.arange(5) + shift, 100 * counts / error.size, 0.4, label=scheme)
        plot.set(ylim=(0, 100), xlabel="error, grey levels", title=f"binning {factor}")
        plot.set_xticks(range(5), ["0", "1", "2", "3", "4+"])
    axes[0, 0].set_ylabel("% of pixels")
    axes[0, -1].legend()
    save(figure, "validation-binning.png")


def noise(fits):
    figure, axes = panels(1, 4)
    for plot, (name, (fit, gain, intercept)) in zip(axes[0], fits.items()):
        plot.plot((0, 255), (intercept, intercept + 255 * gain), "k", linewidth=0.8, label="asked")
        plot.plot(fit.levels, fit.variances, ".", label="measured")
        plot.set(xlabel="grey level", ylim=(0, 1.3 * (intercept + 255 * gain)))
        plot.set_title(name.split(",")[0], fontsize=9)
    axes[0, 0].set_ylabel("variance")
    axes[0, -1].legend()
    save(figure, "validation-noise.png")


def draw_validation(errors, fits):
    experiments()
    binning(errors)
    noise(fits)


def draw_optics():
    figure, axes = panels(2, 4, 2.3)
    for plot, keys in zip(axes.flat, ["sigma=1", "sigma_x=3,sigma_y=0.5", "psf=airy,psf_radius=4",
                                      "psf=defocus,psf_radius=5", "exposure=1", "vignetting=0.7",
                                      "ink=light,brightness=0.4", "noise=poisson,gain=4"]):
        folder = f"size=80x80,radius=2,coverage=0.3,{keys}/rotate,angle=20,frames=1"
        show(plot, harness.array(f"{folder}/png/frame_0001.png"), keys)
    save(figure, "optics.png")


if __name__ == "__main__":
    draw_optics()
