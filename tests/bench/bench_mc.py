"""The Monte Carlo engine's rate, and what it costs to spell a built-in field as a formula."""
import pathlib
import sys
import tempfile

import harness

sys.path.append(str(harness.REPO / "tests" / "validate"))

import paper  # noqa: E402

SPELT = """
[deformation spelt]
type = formula
u = t*amplitude*sin(2*pi*x/period)
amplitude = 0.5
period = 50
"""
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


def formula_against_built_in():
    with tempfile.NamedTemporaryFile("w", suffix=".ini") as config:
        config.write(SPELT)
        config.flush()
        spelt, built_in = (
            paper.processor_seconds(f"size=2000x2000,radius=2/{name}/png/frame_0005.png",
                                    config=config.name) for name in ("spelt", "sine"))
    print(f"\nA formula that spells sine: {1e3 * spelt:.0f} ms of processor time against "
          f"{1e3 * built_in:.0f} ms, {spelt / built_in:.2f} x   target: at most 1.5 x")


if __name__ == "__main__":
    rates()
    formula_against_built_in()
