"""Browses a mount in Thunar, counts each folder's renders, and makes docs/tree.md's pictures.

    .ci/need test desktop
    PYTHONPATH=tests/e2e xvfb-run -a -s '-screen 0 1280x900x24' dbus-run-session \\
        /usr/bin/python3 docs/img/browse.py [FOLDER FOR ALL SCREENSHOTS]
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import harness
from PIL import Image, ImageGrab

WIDTH, HEIGHT = 1000, 200
TOP = 76  # the toolbar, and the warning that root gets, are left out
FOLDERS = ["", "default", "default/star", "default/star/png", "default/star/truth"]
PICTURED = ["default/star", "default/star/png"]
SETTINGS = """<channel name="thunar" version="1.0">
  <property name="last-side-pane" type="string" value="void"/>
  <property name="last-menubar-visible" type="bool" value="false"/>
  <property name="last-icon-view-zoom-level" type="string" value="THUNAR_ZOOM_LEVEL_200_PERCENT"/>
  <property name="misc-thumbnail-mode" type="string" value="THUNAR_THUMBNAIL_MODE_ALWAYS"/>
</channel>
"""


def prepare_desktop(home: Path) -> None:
    """Keeps Thunar and the services that D-Bus starts for it out of the user's own folders."""
    private = {f"XDG_{name}_HOME": str(home / name) for name in ("CONFIG", "CACHE", "DATA")}
    os.environ.update(private, NO_AT_BRIDGE="1")
    subprocess.run(["dbus-update-activation-environment", *private], check=True)
    settings = home / "CONFIG/xfce4/xfconf/xfce-perchannel-xml/thunar.xml"
    settings.parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    types = home / "DATA/mime/packages"
    types.mkdir(parents=True)
    shutil.copy(harness.REPO / "conf/mime/specklefs.xml", types)
    subprocess.run(["update-mime-database", types.parent], check=True)


def wait_for_thumbnails(mount: harness.Mount) -> None:
    seen = None
    while seen != (seen := mount.status()):
        time.sleep(5)


def screenshot(mount: harness.Mount, folder: str) -> Image.Image:
    with subprocess.Popen(["thunar", mount / folder]) as thunar:
        try:
            find = ["xdotool", "search", "--sync", "--onlyvisible", "--class", "thunar"]
            place = ["windowmove", "0", "0", "windowsize", str(WIDTH), str(TOP + HEIGHT)]
            subprocess.run([*find, *place, "mousemove", "1200", "800"], check=True, timeout=60)
            wait_for_thumbnails(mount)
            return ImageGrab.grab((0, TOP, WIDTH, TOP + HEIGHT), xdisplay=os.environ["DISPLAY"])
        finally:
            thunar.terminate()


def save(picture: Image.Image, name: str) -> None:
    picture.quantize(256, kmeans=4).save(Path(__file__).with_name(name), optimize=True)


def main() -> None:
    shots = {}
    with harness.Mount() as mount:
        prepare_desktop(mount.folder)
        for folder in FOLDERS:
            before = mount.status()["renders"]
            shots[folder] = screenshot(mount, folder)
            print(f"/{folder}: {mount.status()['renders'] - before} renders")
        print(mount.errors(), end="")
        with Image.open(mount / "radius=2/hole/preview.png") as preview:
            save(preview, "preview.png")
    if len(sys.argv) > 1:
        for i, shot in enumerate(shots.values()):
            shot.save(Path(sys.argv[1], f"thunar-{i}.png"))
    picture = Image.new("RGB", (WIDTH, HEIGHT * len(PICTURED)))
    for i, folder in enumerate(PICTURED):
        picture.paste(shots[folder], (0, i * HEIGHT))
    save(picture, "thunar.png")


if __name__ == "__main__":
    main()
