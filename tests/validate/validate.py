"""Reruns the paper, prints its figures beside ours, and fails if a promise is broken."""

import argparse
import pathlib
import re
import sys

import numpy as np

import harness
import paper
import pictures

PAGE = harness.REPO / "docs" / "validation.md"
EXPERIMENTS = (1, 2, 3, 4)

# The paper's Table 4 at 8 bits, in percent, for experiments 1 to 4.
TABLE_4 = {(0.1, paper.PLAIN): (5.1, 13.9, 2.9, 9.6), (0.05, paper.PLAIN): (2.6, 7.0, 1.5, 4.9),
           (0.1, paper.PUNCHED): (3.3, 12.8, 2.4, 7.3), (0.05, paper.PUNCHED): (2.0, 6.4, 1.2, 3.9)}
# Its Table 3 at 8 bits, in minutes: the processor of its first computer, the GPU of its second.
TABLE_3 = {0.1: ((10.7, 38.7, 8.1, 8.5), (3.6, 17.5, 2.9, 5.8)),
           0.05: ((40.3, 146.5, 28.6, 32.6), (5.0, 24.3, 3.6, 8.0))}
# What its section 3.3.6 and the caption of its Fig. 5 say of the pixels that differ.
FIGURE_5 = {("linear", 1): "about 45% (caption), over 60% (text)", ("cubic", 1): "over 60%",
            ("linear", 4): "over 20%", ("cubic", 4): "over 20%", ("cubic", 8): "5%"}
NOISES = [("dic-challenge-noisy", 0.0342, 0.27, 64),
          ("size=1000x1000,radius=4,noise=signal,gain=0.1,read_noise=2,offset=10", 0.1, 3, 8),
          ("size=1000x1000,radius=4,noise=poisson,gain=0.1,read_noise=2,offset=10", 0.1, 3, 8),
          ("size=1000x1000,radius=4,noise=gaussian,noise_sd=2", 0, 4, 8)]


class Report:
    """Prints Markdown tables as their rows come, and keeps them for the page."""

    def __init__(self):
        self.tables, self.broken, self.lines = {}, [], []

    def begin(self, name, title, *header):
        print(f"\n{title}\n")
        self.lines = self.tables[name] = []
        self.row(*header)
        self.row(*["---"] * len(header))

    def row(self, *cells, holds=True):
        self.lines.append("| " + " | ".join(map(str, cells)) + " |")
        print(self.lines[-1] + ("" if holds else "  BROKEN"), flush=True)
        if not holds:
            self.broken.append(self.lines[-1])

    def write_page(self):
        text = PAGE.read_text()
        for name, lines in self.tables.items():
            text, found = re.subn(rf"(<!-- {name} -->\n).*?(<!-- end -->)",
                                  "\\1\n" + "\n".join(lines) + "\n\n\\2", text, flags=re.S)
            assert found == 1, f"{PAGE} has no place for the table {name}"
        PAGE.write_text(text)


def monte_carlo(report, count):
    report.begin("table-4", f"Table 4, and mc against exact: 8 bits, {count} pixels of each image",
                 "experiment", "alpha", "the paper", "two seeds differ", "the same, rounded down",
                 "mc differs from exact", "bias, grey levels")
    plain_runs = {}
    for (alpha, deformation), theirs in TABLE_4.items():
        for experiment, percent in zip(EXPERIMENTS, theirs):
            found = paper.agreement(experiment, deformation, alpha, count)
            if deformation == paper.PLAIN:
                plain_runs[alpha, experiment] = found.runs
            shares = found.seeds, paper.differ_rounded_down(experiment, found.runs)
            slack = 3 * np.sqrt(alpha * (1 - alpha) / (2 * count))
            report.row(f"{experiment}{'' if deformation == paper.PLAIN else ', punched'}", alpha,
                       f"{percent}%", *(f"{s:.1%} ({100 * s / percent:.2f} x)" for s in shares),
                       f"{found.wrong:.1%}", f"{found.bias:+.4f} ± {found.bias_error:.4f}",
                       holds=found.seeds < 2 * alpha and found.wrong <= alpha + slack
                       and abs(found.bias) < 4 * found.bias_error)
    return plain_runs


def predictions(report):
    report.begin("predicted", "Table 4 at alpha 0.1, predicted from exact images", "experiment",
                 "the paper", "our pattern", "the same, rounded down", "20 patterns, rounded down")
    for experiment, percent in zip(EXPERIMENTS, TABLE_4[0.1, paper.PLAIN]):
        shares = [paper.predicted_difference(experiment, seed, 0) for seed in range(1, 21)]
        ours = paper.predicted_difference(experiment, 1, 0.5)
        report.row(experiment, f"{percent}%", f"{ours:.1%}", f"{shares[0]:.1%}",
                   f"{min(shares):.1%} to {max(shares):.1%}")


def times(report, plain_runs, count):
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    report.begin("table-3", "Table 3: one frame. The paper's times are from different hardware",
                 "experiment", "alpha", "the paper, 4 cores", "the paper, GPU",
                 f"`mc`, one core of {model[1] if model else 'this machine'}", "`exact`, one core",
                 "`mc` / `exact`")
    exact = {experiment: paper.processor_seconds(f"paper-exp{experiment}/static/png/frame_0000.png")
             for experiment in EXPERIMENTS}
    for alpha, theirs in TABLE_3.items():
        for experiment, cpu, gpu in zip(EXPERIMENTS, *theirs):
            sampled = min(run.seconds for run in plain_runs[alpha, experiment])
            sampled *= paper.SIDE**2 / count
            report.row(experiment, alpha, f"{cpu} min", f"{gpu} min", f"{sampled / 60:.1f} min",
                       f"{1e3 * exact[experiment]:.0f} ms",
                       f"{round(sampled / exact[experiment], -2):,.0f}")


def interpolation(report):
    report.begin("binning", "Section 3.3.6: interpolated images against ours", "scheme", "binning",
                 "pixels that differ", "by 2 or more", "largest", "the paper, pixels that differ")
    errors = {binning: paper.binning_errors(binning, 1024) for binning in (1, 2, 4, 8)}
    for scheme in ("linear", "cubic"):
        for binning, by_scheme in errors.items():
            e = by_scheme[scheme]
            report.row(scheme, binning, f"{np.mean(e > 0):.1%}", f"{np.mean(e > 1):.1%}",
                       int(e.max()), FIGURE_5.get((scheme, binning), ""))
    return errors


def noise(report):
    report.begin("noise", "Noise: variance = gain x grey level + intercept", "set", "frames",
                 "gain", "fitted", "intercept", "fitted", "correlation, standard errors")
    fits = {}
    for name, gain, intercept, frames in NOISES:
        fit = paper.noise_fit(name, frames)
        short = name.removeprefix("size=1000x1000,radius=4,")
        fits[short] = fit, gain, intercept
        report.row(f"`{short}`", frames, gain, f"{fit.gain:.5f}", intercept, f"{fit.intercept:.4f}",
                   f"{fit.correlation:.1f}",
                   holds=abs(fit.gain - gain) < (0.03 * gain or 0.03 * intercept / 256)
                   and abs(fit.intercept / intercept - 1) < 0.03 and fit.correlation < 4.5)
    return fits


def inverses(report):
    report.begin("inverse", "U(p + u(p)) = -u(p)", "convention", "fields", "largest error, px")
    for convention in ("direct", "inverse"):
        names = [name for name in paper.SMOOTH_IDS
                 if convention == "inverse" or not name.startswith("paper")]
        names += ["hole"] if convention == "direct" else []
        worst = np.max([paper.round_trip("default", f"{name},convention={convention}", 10000)
                        for name in names])
        report.row(convention, ", ".join(f"`{name}`" for name in names), f"{worst:.0e}",
                   holds=worst < 1e-9)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pixels", type=int, default=10000,
                        help="of each image, for Monte Carlo, which takes nearly all the time")
    parser.add_argument("--write", action="store_true",
                        help="put the tables in docs/validation.md, and draw its pictures")
    options = parser.parse_args()
    report = Report()
    errors = interpolation(report)
    fits = noise(report)
    inverses(report)
    times(report, monte_carlo(report, options.pixels), options.pixels)
    predictions(report)
    if options.write:
        report.write_page()
        pictures.draw_validation(errors, fits)
    print("\n" + "\n".join(["Broken:", *report.broken] if report.broken else ["All hold."]))
    return bool(report.broken)


if __name__ == "__main__":
    sys.exit(main())
