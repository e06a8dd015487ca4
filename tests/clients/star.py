"""Prints the table of docs/dic-tools.md: each tool's score on the star, in a band round its centre
row. Leaves the results and a report for each in the folder that it is given."""

import json
import pathlib
import shutil
import sys

import clients
import harness

STAR = "dic-challenge/star,frames=1"
AT_REST = "dic-challenge-noisy/static,frames=1"
BAND = (16, 218, 1984, 282)
NARROW_BAND = (16, 246, 1984, 254)  # for SUN-DIC, which takes minutes for the other
FORMATS = {
    "points": "d",
    "failed": "d",
    "rmse_u": ".4f",
    "rmse_v": ".4f",
    "spatial_resolution": ".1f",
    "measurement_resolution": ".4f",
    "mei": ".2f",
}


def score(tool, mount, out):
    shutil.rmtree(out / tool, ignore_errors=True)
    settings = dict(subset=17, step=4, box=NARROW_BAND if tool == "sun-dic" else BAND)
    (star,) = clients.correlate(tool, mount / STAR, out / tool / "star", **settings)
    (floor,) = clients.correlate(tool, mount / AT_REST, out / tool / "floor", **settings)
    options = dict(noise_floor=floor, report=out / f"{tool}.html")
    done = harness.run("score", STAR, star, "--json", *clients.TOOLS[tool], **options)
    sys.stderr.write(done.stderr)
    return json.loads(done.stdout)


def main(out, *tools):
    print("| tool |", " | ".join(f"`{key}`" for key in FORMATS), "|")
    print("|---" * (len(FORMATS) + 1) + "|")
    with harness.Mount() as mount:
        for tool in tools or clients.TOOLS:
            got = score(tool, mount, pathlib.Path(out))
            cells = ["-" if got[key] is None else format(got[key], FORMATS[key]) for key in FORMATS]
            print(f"| {tool} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
