"""Draws banner.png beside this file, for the README. Usage: banner.py [PROGRAM]"""

import io
import pathlib
import subprocess
import sys

from PIL import Image

SET = "size=210x210,radius=2.2,distribution=uniform,sigma=0.7,background=0.55"
FRAMES = [
    "static/png/frame_0000.png",
    "punch,amplitude=34,radius=40/png/frame_0010.png",
    "sine,amplitude=8,period=70/png/frame_0010.png",
    "crack,opening=26,tip=140:105/png/frame_0010.png",
]
SIDE, GAP = 210, 8


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "build/specklefs"
    banner = Image.new("L", (len(FRAMES) * (SIDE + GAP) - GAP, SIDE), 255)
    for k, frame in enumerate(FRAMES):
        data = subprocess.check_output([program, "cat", f"{SET}/{frame}"])
        banner.paste(Image.open(io.BytesIO(data)), (k * (SIDE + GAP), 0))
    banner.save(pathlib.Path(__file__).with_name("banner.png"), optimize=True)


if __name__ == "__main__":
    main()
