"""Usage: measure.py MOUNT/SET/DEFORMATION, with the interpreter that has pyvale.

Correlates frames 0 and 1 within the specimen's mask. pyvale writes its CSV file here.
"""
import sys

import numpy as np
from PIL import Image
from pyvale import dic

folder = sys.argv[1]
region = np.array(Image.open(f"{folder}/truth/mask.png")) > 0
dic.calculate_2d(f"{folder}/tif/frame_0000.tif", f"{folder}/tif/frame_0001.tif", region,
                 seed=[200, 240], subset_size=21, subset_step=6, max_displacement=16,
                 image_filter_kernel=1, print_level=0)
