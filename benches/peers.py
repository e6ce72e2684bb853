#!/usr/bin/env python3
"""Times whole roundoff processes beside XaoS, FractalNow and Fractall, and prints ratios of medians.

The programs of a scene run in turn, on the same number of threads, so that noise hits them alike.
XaoS and FractalNow are the Debian packages `xaos` and `fractalnow`.
"""
import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHALLOW_SIZE, DEEP_SIZE = 2000, 512
SHALLOW = {
    "home": ("-0.75", "0", "3", 1000),
    "drift": ("-0.754682", "0.05526", "0.001464", 1024),
    "seahorse": ("-0.743643887037151", "0.131825904205330", "0.000003", 3000),
}


def median_seconds(commands, runs, folder):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "FRACTALL_NO_AUTO_ADJUST": "1"}
    times = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            started = time.perf_counter()
            run = subprocess.run([str(word) for word in command], cwd=folder, env=environment, capture_output=True)
            times[name].append(time.perf_counter() - started)
            if run.returncode:
                sys.exit(f"{name} failed: {run.stderr.decode(errors='replace')[-400:]}")
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def shallow(args, folder):
    print(f"| {SHALLOW_SIZE}x{SHALLOW_SIZE} | roundoff f64, CPU | XaoS | FractalNow | roundoff f32, shader | FractalNow |")
    print("|---|---|---|---|---|---|")
    for name, (re, im, span, iterations) in SHALLOW.items():
        (folder / "v.xpf").write_text(f"(initstate) (formula 'mandel) (maxiter {iterations}) (view {re} {im} {span} {span})\n")
        (folder / "v.config").write_text(
            f"c075 mandelbrot {re} {im} {span} {span} 2 {iterations} 1 0x0 iterationcount smooth identity "
            "0.025 0 0 0xff 0.5 0xffff00 1 0xff\n"
        )
        size = f"{SHALLOW_SIZE}x{SHALLOW_SIZE}"
        ours = [args.roundoff, "render", "--center", f"{re},{im}", "--span", span, "--iterations", iterations]
        ours += ["--size", size, "--threads", args.threads, "-o", "out.png"]
        seconds = median_seconds(
            {
                "cpu": [*ours, "--number", "f64", "--backend", "cpu"],
                "xaos": ["xaos", "-render", "v.xpf", "-size", size, "-basename", "out_", "-threads", args.threads],
                "gpu": [*ours, "--number", "f32", "--backend", "gpu"],
                "fractalnow": ["fractalnow", "-c", "v.config", "-x", SHALLOW_SIZE, "-y", SHALLOW_SIZE]
                + ["-l", "double", "-i", 1, "-j", args.threads, "-o", "out.ppm"],
            },
            args.runs,
            folder,
        )
        cpu, xaos, gpu, fractalnow = seconds.values()
        print(
            f"| {name} | {cpu:.3f} s | {xaos:.2f} s, {xaos / cpu:.1f}× | {fractalnow:.2f} s, {fractalnow / cpu:.1f}× "
            f"| {gpu:.2f} s | {fractalnow / gpu:.1f}× |",
            flush=True,
        )


def deep(args, folder):
    print(f"| {DEEP_SIZE}x{DEEP_SIZE} | roundoff, CPU | Fractall | Ratio |\n|---|---|---|---|")
    ratios = []
    for location in args.locations:
        keys = dict(line.split(":", 1) for line in location.read_text(errors="replace").splitlines() if ":" in line)
        re, im, zoom, iterations = (keys[key].strip() for key in ("Re", "Im", "Zoom", "Iterations"))
        (folder / "v.toml").write_text(f'real = "{re}"\nimag = "{im}"\nzoom = "{zoom}"\niterations = {iterations}\n')
        ours, theirs = median_seconds(
            {
                "roundoff": [args.roundoff, "render", location, "--size", f"{DEEP_SIZE}x{DEEP_SIZE}", "--backend", "cpu"]
                + ["--set", "escape.bailout=25", "--threads", args.threads, "-o", "out.png"],
                "fractall": [args.fractall, "--toml", "v.toml", "--width", DEEP_SIZE, "--height", DEEP_SIZE]
                + ["--bailout", 25, "--no-gpu", "--output", "theirs.png"],
            },
            args.runs,
            folder,
        ).values()
        ratios.append(theirs / ours)
        print(f"| {location.stem} | {ours:.2f} s | {theirs:.2f} s | {ratios[-1]:.1f}× |", flush=True)
    print(f"| geometric mean | | | {statistics.geometric_mean(ratios):.1f}× |")


def main():
    def path(text):
        return Path(text).resolve(strict=True)

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("roundoff", type=path, help="a release build")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--fractall", type=path, help="fractall-cli; times the deep locations in place of the shallow scenes")
    parser.add_argument("--locations", type=path, nargs="+", metavar="FILE.kfr")
    args = parser.parse_args()
    if bool(args.fractall) != bool(args.locations):
        parser.error("--fractall and --locations go together")
    missing = [] if args.fractall else [peer for peer in ("xaos", "fractalnow") if not shutil.which(peer)]
    if missing:
        parser.error(f"install the packages {' and '.join(missing)}")
    os.environ["RAYON_NUM_THREADS"] = os.environ["LP_NUM_THREADS"] = str(args.threads)
    with tempfile.TemporaryDirectory() as folder:
        (deep if args.fractall else shallow)(args, Path(folder))


main()
