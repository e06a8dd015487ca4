"""Each picture of docs/gallery.md is what the path beside it gives."""

import re

import harness
import numpy as np

DOCS = harness.REPO / "docs"


def test_the_gallery_is_current():
    rows = re.findall(r"\]\((img/\S+)\) \|.*`(\S+)`", (DOCS / "gallery.md").read_text())
    assert len(rows) == len(list((DOCS / "img/gallery").iterdir()))
    for picture, folder in rows:
        shown = harness.decode((DOCS / picture).read_bytes(), picture).astype(int)
        frame = harness.array(f"{folder}/png/frame_0010.png", config=DOCS / "gallery/gallery.ini")
        # Another kernel may round a few pixels the other way; samples depend on it more.
        allowed = 0.2 if "bits=5" in folder else 0.001
        assert np.mean(shown != frame) <= allowed, f"{folder}: run docs/gallery/draw.py"
