"""The lens, the homography and the stereo pair, against OpenCV."""

import csv
import io
import json
import xml.etree.ElementTree as xml

import cv2
import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

import harness
import quadrature

W, H = 160, 120
LENS = "focal_length=400,k1=-0.2,k2=0.1,k3=0.05,p1=0.004,p2=-0.003"
PAIR = f"size={W}x{H},radius=1,distribution=constant,stereo_angle=24,distance=450"
PIXELS = np.stack(np.meshgrid(np.arange(W), np.arange(H)), -1).astype(float)
TO_ROUNDING = (cv2.TERM_CRITERIA_COUNT, 50, 0)
CONFIG = """
[deformation dome]
type = compose
steps = bulge,amplitude=-12,radius=30, affine,uy=0.02, translate,dx=2,dy=-1,dz=3
"""


def undistort(pixels, matrix, lens, into=None):
    """undistortPoints stops after five steps unless it is told otherwise."""
    return cv2.undistortPointsIter(pixels.reshape(-1, 1, 2), matrix, lens, None, into, TO_ROUNDING)


class Rig:
    """What opencv.yml says. Poses are 3 x 4, from the specimen."""

    def __init__(self, name):
        text = harness.cat(f"{name}/calibration_opencv.yml").decode()
        storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        read = {key: storage.getNode(key).mat() for key in storage.root().keys() if key[0] != "i"}
        self.matrix, self.lens = read["M1"], read["D1"]
        assert (read["M2"] == self.matrix).all() and (read["D2"] == self.lens).all()
        self.between = np.hstack([read["R"], read["T"]])
        self.poses = [np.hstack([read[f"{m}_specimen_to_cam{k}"] for m in "RT"]) for k in (0, 1)]

    def project(self, points, camera):
        pose = self.poses[camera]
        turn = cv2.Rodrigues(pose[:, :3])[0]
        image = cv2.projectPoints(points.reshape(-1, 3), turn, pose[:, 3], self.matrix, self.lens)
        return image[0].reshape(*points.shape[:-1], 2)

    def triangulate(self, left, right):
        """From the pair's own R and T, and then into the specimen's axes."""
        rays = [undistort(pixels, self.matrix, self.lens) for pixels in (left, right)]
        points = cv2.triangulatePoints(np.eye(3, 4), self.between, *rays)
        seen = (points[:3] / points[3]).T
        return ((seen - self.poses[0][:, 3]) @ self.poses[0][:, :3]).reshape(*left.shape[:-1], 3)


@pytest.mark.sanitize
@pytest.mark.parametrize("camera", [0, 1])
def test_opencv_agrees_with_the_truth(ini, camera):
    name, config = f"{PAIR},{LENS}", ini(CONFIG)
    rig = Rig(name)

    def truth(kind, frame):
        return harness.array(f"{name}/dome/cam{camera}/truth/{kind}_{frame:04d}.npy", config=config)

    rest, moved = truth("position", 0), truth("position", 10)
    here = PIXELS + truth("displacement", 10)
    there = here + truth("disparity", 10)
    assert np.abs(rig.project(rest, camera) - PIXELS).max() < 1e-9
    assert np.abs(rig.project(moved, camera) - here).max() < 1e-9
    assert np.abs(rig.project(moved, 1 - camera) - there).max() < 1e-9
    left, right = (there, here) if camera else (here, there)
    assert np.abs(rig.triangulate(left, right) - moved).max() < 1e-8

    x, y = rest[..., 0] - (W - 1) / 2, rest[..., 1] - (H - 1) / 2
    bell = np.exp(-(x**2 + y**2) / 1800)
    motion = np.stack([0.01 * x + 0.02 * y + 2, 0 * x - 1, 3 - 12 * bell], -1)
    assert np.abs(rest[..., 2]).max() == 0
    assert np.abs(moved - rest - motion).max() < 1e-9
    assert np.abs(truth("displacement3d", 10) - motion).max() < 1e-9


def match(left, right, centre, reach=7):
    """Where the subset round `centre` of the left image lies in the right one: no truth is used."""
    x, y = centre
    subset = left[y - reach:y + reach + 1, x - reach:x + reach + 1]
    strip = right[y - reach - 6:y + reach + 7, x - reach - 12:x + reach + 13]
    _, _, _, (dx, dy) = cv2.minMaxLoc(cv2.matchTemplate(strip, subset, cv2.TM_CCOEFF_NORMED))
    warp = np.float32([[1, 0, x + dx - 12 - reach], [0, 1, y + dy - 6 - reach]])
    stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-6)
    warp = cv2.findTransformECC(subset.copy(), right, warp, cv2.MOTION_AFFINE, stop, None, 1)[1]
    return warp @ [reach, reach, 1]


def test_matching_the_two_views_recovers_a_bulge(mount):
    name = f"{PAIR},{LENS}"
    folder = f"{name}/bulge,amplitude=-10,radius=45"
    left, right = (mount.array(f"{folder}/cam{k}/png/frame_0010.png").astype("f4") for k in (0, 1))
    centres = np.array([(x, y) for x in range(32, 133, 10) for y in range(20, 101, 10)])
    matches = np.array([match(left, right, centre) for centre in centres])
    found = Rig(name).triangulate(centres.astype(float), matches)
    bell = np.exp(-((found[:, :2] - [(W - 1) / 2, (H - 1) / 2]) ** 2).sum(1) / (2 * 45**2))
    assert found[:, 2] @ bell / (bell @ bell) == pytest.approx(-10, rel=0.02)
    assert np.sqrt(np.mean((found[:, 2] + 10 * bell) ** 2)) < 0.2


def test_opencorr_has_the_same_cameras():
    rig = Rig(f"{PAIR},{LENS}")
    text = harness.cat(f"{PAIR},{LENS}/calibration_opencorr.csv").decode()
    labels, first, second = zip(*list(csv.reader(io.StringIO(text)))[1:])
    assert " ".join(labels) == "fx fy fs cx cy k1 k2 k3 k4 k5 k6 p1 p2 tx ty tz rx ry rz"
    first, second = np.array(first, float), np.array(second, float)
    inner = [400, 400, 0, *rig.matrix[:2, 2], -0.2, 0.1, 0.05, 0, 0, 0, 0.004, -0.003]
    assert list(first) == inner + [0] * 6 and list(second[:13]) == inner
    pose = np.column_stack([cv2.Rodrigues(second[16:])[0], second[13:16]])
    np.testing.assert_allclose(pose, rig.between, atol=1e-12)


def test_dice_has_the_same_cameras():
    rig = Rig(f"{PAIR},{LENS}")
    system = xml.fromstring(harness.cat(f"{PAIR},{LENS}/calibration_dice.xml"))
    cameras = system.findall("ParameterList")
    assert [camera.get("name") for camera in cameras] == ["CAMERA 0", "CAMERA 1"]
    for camera, pose in zip(cameras, (np.eye(3, 4), rig.between)):
        said = {entry.get("name"): entry.get("value") for entry in camera.iter("Parameter")}
        assert [float(said[key]) for key in ("K1", "K2", "P1", "P2", "K3")] == list(rig.lens[0])
        assert [float(said[key]) for key in ("FX", "FY", "CX", "CY")] == [400, 400, 79.5, 59.5]
        assert said["IMAGE_HEIGHT_WIDTH"] == "{ 120, 160 }"
        rows = [said[f"ROW {k}"].strip("{}").split(",") + [said["T" + "XYZ"[k]]] for k in range(3)]
        np.testing.assert_allclose(np.array(rows, float), pose, atol=1e-12)

    values = np.loadtxt(io.BytesIO(harness.cat(f"{PAIR},focal_length=400/calibration_dice.txt")))
    assert list(values[:16]) == [79.5, 59.5, 400, 400, 0, 0, 0, 0] * 2
    assert list(values[22:]) == [H, W]
    turn = Rotation.from_euler("xyz", values[16:19], degrees=True).as_matrix()
    np.testing.assert_allclose(np.column_stack([turn, values[19:22]]), rig.between, atol=1e-12)
    assert "calibration_dice.txt" not in harness.ls(f"{PAIR},{LENS}")


def test_one_camera_sees_through_its_homography_and_lens():
    homography = np.array([[0.9, 0.1, 4], [-0.05, 1.1, -3], [6e-4, -4e-4, 1]])
    keys = ",".join(f"h{i + 1}{j + 1}={h}" for (i, j), h in list(np.ndenumerate(homography))[:8])
    name = f"size={W}x{H},{LENS},{keys}/translate,dx=3,dy=2"
    matrix = np.array([[400, 0, (W - 1) / 2], [0, 400, (H - 1) / 2], [0, 0, 1]])
    lens = np.array([-0.2, 0.1, 0.004, -0.003, 0.05])

    def on_specimen(pixels):
        ideal = undistort(pixels, matrix, lens, matrix)
        return cv2.perspectiveTransform(ideal, np.linalg.inv(homography))

    moved = PIXELS + harness.array(f"{name}/truth/displacement_0010.npy")
    assert np.abs(on_specimen(moved) - on_specimen(PIXELS) - [3, 2]).max() < 1e-9

    # The images move as the truth says, to within what interpolating them costs.
    before, after = (harness.coverage(name, frame) for frame in (0, 10))
    followed = ndimage.map_coordinates(after, moved[..., ::-1].transpose(2, 0, 1), order=5)
    assert np.abs(followed - before)[10:-10, 10:-10].max() < 0.01


@pytest.mark.parametrize("path, words", [
    (f"{PAIR}/bulge,amplitude=-90,radius=10/cam0", "the surface hides itself"),
    ("stereo_angle=150,focal_length=300/static/cam0", "horizon"),
    ("k1=-5/static", "the lens distorts too much"),
])
def test_impossible_views_are_refused(path, words):
    assert words in harness.refusal(f"{path}/png/frame_0010.png")


def test_a_view_of_a_bulge_agrees_with_area_quadrature():
    name = f"{PAIR},{LENS}"
    rig = Rig(name)
    k1, k2, p1, p2, k3 = rig.lens[0]

    def move(x, y):
        w = -9 * np.exp(-((x - 40) ** 2 + (y - 30) ** 2) / (2 * 6**2))
        across, down, depth = (r[0] * x + r[1] * y + r[2] * w + r[3] for r in rig.poses[1])
        a, b = across / depth, down / depth
        r2 = a * a + b * b
        radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
        return (79.5 + 400 * (a * radial + 2 * p1 * a * b + p2 * (r2 + 2 * a * a)),
                59.5 + 400 * (b * radial + 2 * p2 * a * b + p1 * (r2 + 2 * b * b)))

    column, row = (round(value) for value in move(44, 31))
    columns, rows = range(column - 1, column + 2), range(row - 1, row + 2)
    cell = quadrature.rectangle(32, 21, 57, 41)
    expected = quadrature.coverage(quadrature.disks_of(name), [(cell, move)], columns, rows)
    bulge = "bulge,amplitude=-9,radius=6,centre=40:30"
    grey = harness.array(f"{name}/{bulge}/cam1/float/frame_0010.npy")
    assert np.ptp(expected) > 0.01
    assert np.abs(0.5 - (grey[np.ix_(rows, columns)] / 256 - 0.5) / 0.8 - expected).max() < 1e-7


def test_a_result_is_scored_against_its_own_camera(tmp_path):
    folder = "size=60x50,stereo_angle=30,focal_length=1000000/translate,dx=0,dz=4"
    result = tmp_path / "result.npy"
    result.write_bytes(harness.cat(f"{folder}/cam1/truth/displacement_0010.npy"))
    own, other = (json.loads(harness.run("score", f"{folder}/{camera}", result, "--json").stdout)
                  for camera in ("cam1", "cam0"))
    assert own["max_error"] < 1e-9
    # From afar, the cameras see w as opposite shifts of w sin 15 degrees.
    assert abs(abs(other["bias_u"]) - 8 * np.sin(np.radians(15))) < 1e-4
