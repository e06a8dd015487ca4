/* README.txt: the tree explained to someone who has only the mount. */
#include "base/buffer.h"
#include "spec/describe.h"
#include "tree/node.h"

#include <stdlib.h>

static const char introduction[] =
    "specklefs " SFS_VERSION "\n"
    "\n"
    "Speckle images with known deformation, for testing digital image correlation (DIC).\n"
    "Each file is rendered when it is first read. Nothing here can be written to.\n"
    "\n"
    "Start with default/translate/preview.png, and point a DIC tool at default/translate/png/.\n"
    "\n"
    "FILES\n"
    "\n"
    "  status.json                 renders so far and under way; the cache\n"
    "  errors.log                  why a name or a read was refused\n"
    "  SET/                        a pattern and a camera\n"
    "    params.ini                every key; usable as a configuration file\n"
    "    quality.json              gradient, speckle size and predicted DIC noise\n"
    "    DEFORMATION/\n"
    "      manifest.json           parameters, engine, accuracy and conventions\n"
    "      preview.png             first and last frame, and maps of u and v\n"
    "      png/ tif/ bmp/          frame_0000 is the reference; bmp/ only up to 8 bits\n"
    "      float/                  grey levels before noise and rounding (.npy)\n"
    "      truth/\n"
    "        displacement_0001.*   u, v at the reference's pixels (.npy .flo .csv .mat)\n"
    "        inverse_0001.*        U, V at the deformed frame's pixels (.npy .flo .csv .mat)\n"
    "        strain_0001.*         Green-Lagrange Exx, Eyy, Exy (.npy .csv .mat)\n"
    "        mask.png              255 where the reference shows the specimen\n"
    "\n"
    "A stereo set has calibration_* beside params.ini, and png/ to truth/ once in cam0/ and once\n"
    "in cam1/. Its truth/ adds displacement3d_*, position_* and disparity_*.\n"
    "\n"
    "NAMES\n"
    "\n"
    "A folder's name is NAME[,key=value]... A set may leave out its NAME, which means default.\n"
    "Any valid name can be opened, though it is not listed:\n"
    "\n"
    "  default/star/png/frame_0010.png\n"
    "  paper-exp1,bits=16/sine,period=30/truth/displacement_0010.npy\n"
    "  size=2048x1024,radius=2,bits=12,seed=7/translate,dx=0.5,frames=5/tif/frame_0003.tif\n"
    "\n"
    "\"Invalid argument\" means a bad key or value, or a map that folds: see errors.log.\n"
    "\n"
    "CONVENTIONS\n"
    "\n"
    "x is the column and y the row, pointing down. Pixel centres are the integers from 0, and\n"
    "(cx, cy) is the image's centre. Frame k has t = k / frames, and every displacement is\n"
    "measured from frame 0. Truth is NaN where there is no material.\n"
    "\n";

char *sfs_readme_text(const sfs_node *file, sfs_error *err)
{
    (void)file;
    char *keys = sfs_keys_text(err);
    if (!keys)
        return NULL;
    sfs_buffer text = {0};
    sfs_buffer_puts(&text, introduction);
    sfs_buffer_puts(&text, keys);
    free(keys);
    return sfs_buffer_take(&text, NULL, err);
}
