"""Usage: mesh_rivals.py mudic|riley FOLDER, with the interpreter of that tool's environment.

Deforms the reference image of FOLDER/job.npz by its mesh, saves FOLDER/image.npy, and prints the
seconds that the tool's own call took. The mesh is regular and u depends on x alone, so a function
of x is the same field, and muDIC's separate inversion of x and y is right for it.
"""
import logging
import pathlib
import sys
import time

import numpy as np


def mudic(reference, positions, displacements, elements):
    from muDIC import vlab

    logging.disable(logging.INFO)
    row = positions[:, 1] == positions[0, 1]

    def field(x, y, frame):
        return np.interp(x, positions[row, 0], displacements[row, 0]), 0 * y

    deformer = vlab.imageDeformer_from_uFunc(field)
    return lambda: deformer(reference, steps=2)[1]


def riley(reference, positions, displacements, elements):
    """A pinhole camera with pixels of side 1 sees the plane z = 0 at full size; y points up."""
    import riley

    height, width = reference.shape
    last = np.array([width - 1, height - 1])
    flat = np.zeros(len(positions))
    shader = riley.TextureShader(uvs=positions / last, texture=reference[None],
                                 sample=riley.TextureSample.cubic_catmull_rom)
    convention = riley.ConnectConvention(riley.EElemType.QUAD4, riley.EConnectAxis.ROW, 0,
                                         riley.ENodeOrder.RILEY)
    mesh = riley.create_mesh(
        convention, riley.MeshType.quad4, np.column_stack([(positions - last / 2) * [1, -1], flat]),
        np.ascontiguousarray(elements[:, ::-1]), shader,
        (displacements[:, 0], -displacements[:, 1], flat))
    camera = riley.Camera(pixels_num=(width, height), pixels_size=(1.0, 1.0),
                          pos_world=(0.0, 0.0, 5000.0), rot_world=(0.0, 0.0, 0.0),
                          roi_cent_world=(0.0, 0.0, 0.0), focal_length=5000.0, sub_sample=1)
    config = riley.RasterConfig(parallel=2, save_strategy=riley.SaveStrategy.memory,
                                image_save_mode=riley.ImageSaveMode.grey)
    config.report = riley.ReportMode.off
    return lambda: np.squeeze(riley.raster(mesh, camera, config))


def main(tool, folder):
    deform = {"mudic": mudic, "riley": riley}[tool](**np.load(folder / "job.npz"))
    times = []
    for _ in range(3):
        start = time.perf_counter()
        image = deform()
        times.append(time.perf_counter() - start)
    np.save(folder / "image.npy", image)
    print(np.median(times))


if __name__ == "__main__":
    main(sys.argv[1], pathlib.Path(sys.argv[2]))
