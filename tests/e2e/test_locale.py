"""Turkish has a decimal comma, and an I whose lower case is not i."""
import subprocess

import pytest

import harness

CONFIG = """
[SET lab]
SIZE = 40x30
DISKS = disks.csv
SIGMA = 0.75
NOISE = GAUSSIAN
STEREO_ANGLE = 12.5

[DEFORMATION wave]
TYPE = FORMULA
U = 0.25*T*SIN(2*PI*X/PERIOD)
PERIOD = 20.5
"""


@pytest.fixture(scope="module")
def turkish(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locales")
    subprocess.run(["localedef", "-i", "tr_TR", "-f", "ISO-8859-9", folder / "tr_TR"], check=True)
    return {"LOCPATH": folder, "LC_ALL": "tr_TR"}


def test_no_file_depends_on_the_locale(turkish, ini, tmp_path):
    (tmp_path / "disks.csv").write_text("X,Y,RADIUS\n10.5,12.25,4.5\n25.5,20,6.75\n")
    config = ini(CONFIG)
    host = harness.PROGRAM.parent / "tests/tools/in_locale"
    for path in ("README.txt", "lab/params.ini", "lab/quality.json", "lab/calibration_opencv.yml",
                 "lab/calibration_dice.xml", "lab/wave/manifest.json", "lab/wave/preview.png",
                 "lab,BITS=12,FILL=0.5/wave/cam1/png/frame_0003.png",
                 "lab/wave/cam0/truth/strain_0003.csv"):
        expected = harness.cat(path, config=config)
        assert harness.cat(path, config=config, env=turkish) == expected, path
        hosted = subprocess.check_output([host, config, path], env=harness.environment(**turkish))
        assert hosted == expected, path
