"""The Monte Carlo engine's rate, on random pixels of 8-bit images."""
import pathlib
import sys

import harness

sys.path.append(str(harness.REPO / "tests" / "validate"))

import paper  # noqa: E402

# Set, deformation, pixels. The last three cannot use the sieve.
CASES = [("paper-exp1", paper.PLAIN, 4000), ("paper-exp1", paper.PUNCHED, 2000),
         ("paper-exp2", paper.PLAIN, 500), ("dic-challenge", "star", 200),
         ("paper-exp1,fill=1", paper.PLAIN, 200), ("paper-exp1,psf=airy", paper.PLAIN, 100),
         ("paper-exp1,exposure=1", "sine", 100)]


def kernels():
    flags = pathlib.Path("/proc/cpuinfo").read_text()
    return [name for name in ("avx512", "avx2") if name in flags] + ["portable"]


def rates():
    print("\nMillion samples a second per core, pilots and set-up counted as time\n")
    print(f"{'':42}" + "".join(f"{name:>10}" for name in kernels()))
    for row, (name, deformation, count) in enumerate(CASES):
        line = f"{name + '/' + deformation:42}"
        for isa in kernels():
            pixels = paper.random_pixels(count // 4 if isa == "portable" else count)
            run = paper.sample_pixels(f"{name},engine=mc", deformation, pixels,
                                      env={"SPECKLEFS_ISA": isa})
            line += f"{run.samples / run.seconds / 1e6:10.0f}"
        print(line + ("   target: at least 300 with avx512" if row == 0 else ""))


if __name__ == "__main__":
    rates()
