"""Feeds a training loop with image pairs and their true flow, straight from a mount.

    python3 pair_loader.py MOUNT

`SpecklePairs` is a map-style dataset, so torch.utils.data.DataLoader takes it as it is. `batches`
stands in for that loader here, and needs NumPy and Pillow alone.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Pair = tuple[NDArray[np.float32], NDArray[np.float32]]


class SpecklePairs:
    """Item i has a pattern and a displacement field of its own, both from seeds[i]."""

    def __init__(self, mount: Path, seeds: range, size: str = "256x256") -> None:
        self.mount, self.seeds, self.size = mount, seeds, size

    def __len__(self) -> int:
        return len(self.seeds)

    def __getitem__(self, i: int) -> Pair:
        """The two images (2 x H x W, 0 to 1) and the flow between them (2 x H x W: u, v in px)."""
        folder = self.mount / f"size={self.size},seed={self.seeds[i]}" / "random,frames=1"
        frames = folder / "png/frame_0000.png", folder / "png/frame_0001.png"
        images = np.stack([np.asarray(Image.open(path)) for path in frames])
        flow = np.fromfile(folder / "truth/displacement_0001.flo", "<f4", offset=12)
        flow = flow.reshape(*images.shape[1:], 2).transpose(2, 0, 1)
        return images.astype(np.float32) / 255, flow


def batches(pairs: SpecklePairs, size: int, readers: int = 4) -> Iterator[Pair]:
    """Shuffled batches. Several readers at once keep all of the daemon's threads busy."""
    order = np.random.default_rng(0).permutation(len(pairs)).tolist()
    with ThreadPoolExecutor(readers) as pool:
        for start in range(0, len(order), size):
            images, flows = zip(*pool.map(pairs.__getitem__, order[start:start + size]))
            yield np.stack(images), np.stack(flows)


def main() -> None:
    for images, flows in batches(SpecklePairs(Path(sys.argv[1]), range(1, 25)), size=8):
        # loss = criterion(network(images), flows)
        print(images.shape, flows.shape, f"largest displacement {np.abs(flows).max():.2f} px")


if __name__ == "__main__":
    main()
