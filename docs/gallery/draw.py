#!/usr/bin/python3
"""Writes docs/gallery.md and its pictures. Usage: draw.py [PROGRAM]"""

import io
import pathlib
import re
import subprocess
import sys

from PIL import Image

HERE = pathlib.Path(__file__).resolve().parent
DOCS = HERE.parent
FRAME = "png/frame_0010.png"

INTRODUCTION = f"""# Gallery

<!-- docs/gallery/draw.py writes this page and its pictures. -->

Each picture is the file `{FRAME}` of the folder beside it, and most effects are exaggerated.
The sets `spray`, `dots` and `blobs` and the other new names come from
[`gallery.ini`](gallery/gallery.ini); [Keys](keys.md) explains the rest.

```sh
specklefs cat --config docs/gallery/gallery.ini dots/swirl/{FRAME} > swirl.png
```
"""

FEATURES = {
    "Patterns": [
        ("exponential radii", "spray/static"),
        ("uniform radii", "spray,distribution=uniform/static"),
        ("Poisson radii", "spray,distribution=poisson/static"),
        ("log-normal radii", "spray,distribution=lognormal,radius_sd=0.7/static"),
        ("constant radii", "spray,distribution=constant/static"),
        ("coverage", "spray,coverage=0.15/static"),
        ("DIC Challenge grains", "dic-challenge,size=112x112/static"),
        ("given disks", "given/static"),
    ],
    "Ink": [
        ("opaque disks", "blobs/static"),
        ("transparent ink", "blobs,opacity=0.4,coverage=0.7/static"),
        ("ellipses", "blobs,shape=ellipse,aspect=3/static"),
        ("polygons", "blobs,shape=polygon,sides=3/static"),
        ("light ink", "blobs,ink=light/static"),
        ("printed layout", "dots,jitter=0.6/static"),
    ],
    "Optics": [
        ("Gaussian blur", "blobs,sigma=3/static"),
        ("astigmatism", "blobs,sigma_x=4/static"),
        ("Airy pattern", "blobs,psf=airy,psf_radius=6/static"),
        ("defocus", "blobs,psf=defocus,psf_radius=7/static"),
        ("PSF from a table", "ghost/static"),
        ("motion blur", "dots,exposure=1/rotate,angle=90"),
        ("vignetting", "spray,vignetting=0.8/static"),
        ("drift of the lighting", "spray,gain_drift=-0.6,offset_drift=20/static"),
    ],
    "Sensor": [
        ("contrast and brightness", "spray,contrast=0.3,brightness=0.75/static"),
        ("bit depth", "blobs,sigma=3,bits=2/static"),
        ("fill factor", "dots,sigma=0.05,fill=1/static"),
        ("Gaussian noise", "blobs,noise=gaussian,noise_sd=20/static"),
        ("signal noise", "blobs,noise=signal,gain=2/static"),
        ("photon noise", "blobs,noise=poisson,gain=8/static"),
        ("Monte Carlo engine", "spray,engine=mc,bits=5/static"),
    ],
    "Camera": [
        ("homography", "dots,h12=0.3,h32=0.005/static"),
        ("lens distortion", "dots,k1=0.6,focal_length=70/static"),
        ("stereo left", "dots,stereo_angle=50/bulge,amplitude=-20,radius=18/cam0"),
        ("stereo right", "dots,stereo_angle=50/bulge,amplitude=-20,radius=18/cam1"),
    ],
    "Deformations": [
        ("undeformed", "dots/static"),
        ("translation", "given/translate,dx=12,dy=14"),
        ("rotation", "dots/rotate,angle=20"),
        ("affine map", "dots/affine,ux=0.4,uy=0.3"),
        ("sine", "dots/sine,amplitude=4"),
        ("star", "dots/star,amplitude=3,period_min=30,period_max=90"),
        ("star of strain", "dots/star-strain,strain=0.6,period_min=30,period_max=90"),
        ("punch", "dots/punch,amplitude=10,radius=20"),
        ("shear band", "dots/shear-band,amplitude=14,thickness=16,angle=0"),
        ("bent beam", "dots/bend,strain=0.3"),
        ("plate with a hole", "dots/hole,strain=0.15,radius=18"),
        ("crack", "dots/crack,opening=14,length=56"),
        ("slip", "dots/slip,sliding=5,opening=3,angle=30"),
        ("random field", "dots/random,amplitude=5"),
        ("formula", "dots/swirl"),
        ("formula that jumps", "dots,bits=5/tear"),
        ("composition", "dots/sine-and-turn"),
        ("measured grid", "dots/measured"),
        ("mesh and background", "dots,background=0.6/bracket"),
    ],
}


def draw(program: str, feature: str, folder: str) -> str:
    """Saves the frame, compressed, and returns its row of the page."""
    line = [program, "cat", "--config", str(HERE / "gallery.ini"), f"{folder}/{FRAME}"]
    picture = f"img/gallery/{re.sub('[^a-z]+', '-', feature.lower())}.png"
    Image.open(io.BytesIO(subprocess.check_output(line))).save(DOCS / picture, optimize=True)
    return f"| ![{feature}]({picture}) | {feature} | `{folder}` |\n"


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else str(DOCS.parent / "build/specklefs")
    (DOCS / "img/gallery").mkdir(parents=True, exist_ok=True)
    page = INTRODUCTION
    for title, features in FEATURES.items():
        page += f"\n## {title}\n\n| picture | feature | folder |\n|---|---|---|\n"
        page += "".join(draw(program, feature, folder) for feature, folder in features)
    (DOCS / "gallery.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
