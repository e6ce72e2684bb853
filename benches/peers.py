#!/usr/bin/env python3
"""Times whole roundoff processes beside XaoS, FractalNow and deep-zoom programs, and prints ratios of medians.

Each program first draws the scene once, untimed, and the script stops unless the pictures show the same view.
Then they run in turn, on the same number of threads, so that noise hits them alike.
It needs ImageMagick. XaoS and FractalNow are the Debian packages `xaos` and `fractalnow`.
"""
import argparse
import bisect
import itertools
import math
import os
import shutil
import statistics
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path
from typing import NamedTuple

SHALLOW_SIZE, DEEP_SIZE, DEEP_FORMULA_SIZE = 2000, 512, (512, 288)
SHALLOW = {
    "home": ("-0.75", "0", "3", 1000),
    "drift": ("-0.754682", "0.05526", "0.001464", 1024),
    "seahorse": ("-0.743643887037151", "0.131825904205330", "0.000003", 3000),
}
# XaoS's commands; our start, formula and test; the view's centre and span; the iterations.
FORMULAS = {
    "cubic": ("(formula 'mandel3)", "z = c", "z^3 + c", "", "0.4205,0.6395", "0.02", 2000),
    "newton": (
        "(formula 'newton)", "z = pixel", "t = z; z = (2*z + 1/z^2)/3", "norm(z - t) <= 1e-6", "-0.79,0.01", "0.3", 200
    ),
    "magnet": (
        "(formula 'magnet)", "", "((z^2 + c - 1)/(2*z + c - 2))^2", "norm(z) >= 1e4 or norm(z - 1) <= 0.01",
        "1.2,1.35", "0.6", 1000,
    ),
    "phoenix": (
        "(formula 'phoenix)", "z = pixel; c = 0.56667 - 0.5i", "t = z; z = z^2 + re(c) + im(c)*w; w = t", "",
        "0.1,0.3", "1", 1000,
    ),
    "typed": (
        '(formula \'user) (usrform "z^3-0.4*p+c")', "z = c", "t = z; z = z^3 - 0.4*p + c; p = t", "",
        "0.1,0.4", "1.6", 300,
    ),
    "sine": (
        '(formula \'user) (usrform "sin(z)*c") (bailout 2500)', "z = c", "sin(z)*c", "norm(z) >= 2500",
        "1.2,0.7", "1", 200,
    ),
}
COLORINGS = {
    "outside": ["point-trap", "cross-trap", "circle-trap", "line-trap", "stripes", "triangle", "curvature", "binary",
                "angle", "distance", "filaments"],
    "inside": ["point-trap", "cross-trap", "circle-trap", "line-trap", "last-modulus", "least-modulus", "atom-domains",
               "period"],
}
# f32 cannot tell their pixels apart, so it draws another picture.
BEYOND_F32 = {"seahorse"}
# The tuning that it ships with, and none of the work that roundoff does not do.
RUST_FRACTAL_OPTIONS = f"""
image_width = {DEEP_SIZE}
image_height = {DEEP_SIZE}
export = "png"
coloring_type = "iteration"
approximation_order = 16
probe_sampling = 15
data_storage_interval = 100
valid_iteration_probe_multiplier = 0.01
lighting = false
display_glitches = false
auto_adjust_iterations = false
"""
FRAKTALER_OPTIONS = f"""
image.width = {DEEP_FORMULA_SIZE[0]}
image.height = {DEEP_FORMULA_SIZE[1]}
image.subframes = 1
render.filename = "theirs"
render.save_exr = true
render.exr_channels = ["N0", "NF"]
"""
# Pictures are compared on a grid of this many cells a side.
CELLS = 125
LEAST_LIKENESS = 0.2
LEAST_LIKENESS_OF_COUNTS = 0.95


class Program(NamedTuple):
    command: list
    picture: str  # A pattern, since some peers choose the name.


def run(command, folder):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "FRACTALL_NO_AUTO_ADJUST": "1"}
    words = [str(word) for word in command]
    result = subprocess.run(words, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if result.returncode:
        sys.exit(f"{command[0]} failed: {result.stderr.decode(errors='replace')[-400:]}")
    return result.stdout


def fraktaler_counts(exr):
    """From a file that ImageMagick cannot read: two channels, zipped 16 rows at a time."""
    raw, at, attributes = exr.read_bytes(), 8, {}
    while raw[at]:
        name, kind, _ = raw[at : at + 512].split(b"\0", 2)
        at += len(name) + len(kind) + 6
        (size,) = struct.unpack_from("<i", raw, at - 4)
        attributes[name], at = raw[at : at + size], at + size
    width, height = (last + 1 for last in struct.unpack("<4i", attributes[b"dataWindow"])[2:])
    counts = []
    for start in struct.unpack_from(f"<{math.ceil(height / 16)}Q", raw, at + 1):
        (size,) = struct.unpack_from("<i", raw, start + 4)
        halves = bytes(itertools.accumulate(zlib.decompress(raw[start + 8 :][:size]), lambda a, b: (a + b - 128) % 256))
        rows = bytearray(len(halves))
        rows[::2], rows[1::2] = halves[: len(rows) // 2], halves[len(rows) // 2 :]
        for row in struct.iter_unpack(f"<{width}I{width}f", rows):
            counts += row[:width]
    return counts


def detail(picture):
    """For each cell, how much sharper its edges are than its neighbours'.

    Edges lie in the same places under any palette, and their ranks hide its contrast. Without the
    neighbours, two views a few cells apart would look alike.
    """
    edges = ["-alpha", "off", "-morphology", "Edge", "Diamond", "-grayscale", "Average"]
    raw = run(["convert", picture, *edges, "-scale", f"{CELLS}x{CELLS}!", "-depth", 16, "gray:-"], picture.parent)
    strengths = memoryview(raw).cast("H")
    ordered = sorted(strengths)
    ranks = [bisect.bisect(ordered, strength) for strength in strengths]
    inner = (y * CELLS + x for y in range(1, CELLS - 1) for x in range(1, CELLS - 1))
    return [4 * ranks[at] - ranks[at - 1] - ranks[at + 1] - ranks[at - CELLS] - ranks[at + CELLS] for at in inner]


def likeness(one, other):
    return statistics.correlation(one, other) if any(one) and any(other) else 0.0


def check_pictures(scene, programs, size, folder):
    """Stops unless each program draws what the first does."""
    details = {}
    for name, program in programs.items():
        for stale in folder.glob(program.picture):
            stale.unlink()
        run(program.command, folder)
        pictures = list(folder.glob(program.picture))
        if len(pictures) != 1:
            sys.exit(f"{scene}: {name} wrote {len(pictures)} pictures, not one")
        found = run(["identify", "-ping", "-format", "%wx%h", pictures[0]], folder).decode()
        if found != size:
            sys.exit(f"{scene}: {name} drew {found} pixels, not {size}")
        details[name] = detail(pictures[0])
    first, *others = details
    for name in others:
        score = likeness(details[first], details[name])
        finding = f"{scene}: the likeness of {name} to {first} is {score:.2f}"
        if score < LEAST_LIKENESS:
            sys.exit(f"{finding}, and {LEAST_LIKENESS} is needed. They drew different pictures, so they are not timed.")
        print(finding, file=sys.stderr)


def check_counts(scene, ours, theirs, folder):
    """Stops unless roundoff and Fraktaler 3 have like counts in each cell of 8 by 8 pixels.

    Fraktaler 3 jitters its samples, so where detail is finer than a pixel, edges would not match.
    """
    width, height = DEEP_FORMULA_SIZE
    run([*ours, "--data", "ours.npy"], folder)
    run(theirs, folder)
    own = struct.unpack(f"<{width * height}I", (folder / "ours.npy").read_bytes()[-4 * width * height :])

    def ranks(counts):
        corners = (y * width + x for y in range(0, height, 8) for x in range(0, width, 8))
        cells = [min(counts[at + y * width + x] or 2**32 - 1 for y in range(8) for x in range(8)) for at in corners]
        ordered = sorted(cells)
        return [bisect.bisect(ordered, cell) for cell in cells]

    score = likeness(ranks(own), ranks(fraktaler_counts(folder / "theirs.exr")))
    finding = f"{scene}: the likeness of Fraktaler 3's counts to roundoff's is {score:.3f}"
    if score < LEAST_LIKENESS_OF_COUNTS:
        sys.exit(f"{finding}, and {LEAST_LIKENESS_OF_COUNTS} is needed. They are not timed.")
    print(finding, file=sys.stderr)


def median_seconds(scene, programs, size, runs, folder):
    check_pictures(scene, programs, size, folder)
    return medians_in_turn(programs, runs, folder)


def medians_in_turn(programs, runs, folder):
    times = {name: [] for name in programs}
    for _ in range(runs):
        for name, program in programs.items():
            started = time.perf_counter()
            run(program.command, folder)
            times[name].append(time.perf_counter() - started)
    return [statistics.median(seconds) for seconds in times.values()]


def shallow(args, folder):
    size = f"{SHALLOW_SIZE}x{SHALLOW_SIZE}"
    print(f"| {size} | roundoff f64, CPU | XaoS | FractalNow | roundoff f32, shader | FractalNow |")
    print("|---|---|---|---|---|---|")
    for name, (re, im, span, iterations) in SHALLOW.items():
        (folder / "v.xpf").write_text(f"(initstate) (formula 'mandel) (maxiter {iterations}) (view {re} {im} {span} {span})\n")
        (folder / "v.config").write_text(
            f"c075 mandelbrot {re} {im} {span} {span} 2 {iterations} 1 0x0 iterationcount smooth identity "
            "0.025 0 0 0xff 0.5 0xffff00 1 0xff\n"
        )
        ours = [args.roundoff, "render", "--center", f"{re},{im}", "--span", span, "--iterations", iterations]
        # Im points down in both peers.
        ours += ["--set", "view.mirror=true", "--size", size, "--threads", args.threads, "-o", "ours.png"]
        xaos = ["xaos", "-render", "v.xpf", "-size", size, "-basename", "xaos", "-threads", args.threads]
        fractalnow = ["fractalnow", "-c", "v.config", "-x", SHALLOW_SIZE, "-y", SHALLOW_SIZE]
        fractalnow += ["-l", "double", "-i", 1, "-j", args.threads, "-o", "fractalnow.ppm"]
        programs = {
            "roundoff": Program([*ours, "--number", "f64", "--backend", "cpu"], "ours.png"),
            "XaoS": Program(xaos, "xaos*.png"),
            "FractalNow": Program(fractalnow, "fractalnow.ppm"),
        }
        if name not in BEYOND_F32:
            programs["roundoff's shader"] = Program([*ours, "--number", "f32", "--backend", "gpu"], "ours.png")
        cpu, xaos, fractalnow, *gpu = median_seconds(name, programs, size, args.runs, folder)
        shader = f"{gpu[0]:.2f} s | {fractalnow / gpu[0]:.1f}×" if gpu else "beyond f32 |"
        print(
            f"| {name} | {cpu:.3f} s | {xaos:.2f} s, {xaos / cpu:.1f}× | {fractalnow:.2f} s, {fractalnow / cpu:.1f}× "
            f"| {shader} |",
            flush=True,
        )


def formulas(args, folder):
    size, ratios = f"{SHALLOW_SIZE}x{SHALLOW_SIZE}", []
    print(f"| {size} | roundoff f64, CPU | XaoS | Ratio |\n|---|---|---|---|")
    for name, (commands, start, formula, until, center, span, iterations) in FORMULAS.items():
        view = f"(view {center.replace(',', ' ')} {span} {span})"
        (folder / "v.xpf").write_text(f"(initstate) {commands} (maxiter {iterations}) {view}\n")
        ours = [args.roundoff, "render", "--start", start, "--formula", formula, "--until", until, "--center", center]
        ours += ["--span", span, "--iterations", iterations, "--set", "view.mirror=true", "--size", size]
        ours += ["--threads", args.threads, "--number", "f64", "--backend", "cpu", "-o", "ours.png"]
        xaos = ["xaos", "-render", "v.xpf", "-size", size, "-basename", "xaos", "-threads", args.threads]
        # XaoS colours Newton's method by its count, so the two pictures can be compared only like this.
        ours += ["--set", "color.roots=false", "--set", "color.smooth=false"] if name == "newton" else []
        programs = {"roundoff": Program(ours, "ours.png"), "XaoS": Program(xaos, "xaos*.png")}
        ours, theirs = median_seconds(name, programs, size, args.runs, folder)
        ratios.append(theirs / ours)
        print(f"| {name} | {ours:.3f} s | {theirs:.2f} s | {ratios[-1]:.1f}× |", flush=True)
    print(f"| geometric mean | | | {statistics.geometric_mean(ratios):.1f}× |")


def colorings(args, folder):
    re, im, span, iterations = SHALLOW["seahorse"]
    size = f"{SHALLOW_SIZE}x{SHALLOW_SIZE}"
    plain = [args.roundoff, "render", "--center", f"{re},{im}", "--span", span, "--iterations", iterations]
    plain += ["--size", size, "--threads", args.threads, "--number", "f64", "--backend", "cpu", "-o", "ours.png"]
    print(f"| {size} | By its count | With the colouring | Ratio |\n|---|---|---|---|")
    for side, names in COLORINGS.items():
        for name in names:
            programs = {"count": Program(plain, "ours.png"), name: Program([*plain, f"--{side}", name], "ours.png")}
            count, colored = medians_in_turn(programs, args.runs, folder)
            print(f"| {side} {name} | {count:.2f} s | {colored:.2f} s | {colored / count:.1f}× |", flush=True)


def deep(args, folder):
    size = f"{DEEP_SIZE}x{DEEP_SIZE}"
    if args.rust_fractal:
        name, flags = "rust-fractal", []
        peer = Program([args.rust_fractal, "-o", "options.toml", "v.toml"], "output/*.png")
    else:
        name, flags = "Fractall", ["--set", "escape.bailout=25"]
        fractall = [args.fractall, "--toml", "v.toml", "--width", DEEP_SIZE, "--height", DEEP_SIZE, "--bailout", 25]
        peer = Program([*fractall, "--no-gpu", "--output", "theirs.png"], "theirs.png")
    print(f"| {size} | roundoff, CPU | {name} | Ratio |\n|---|---|---|---|")
    (folder / "options.toml").write_text(RUST_FRACTAL_OPTIONS)
    (folder / "output").mkdir()
    ratios = []
    for location in args.locations:
        keys = dict(line.split(":", 1) for line in location.read_text(errors="replace").splitlines() if ":" in line)
        re, im, zoom, iterations = (keys[key].strip() for key in ("Re", "Im", "Zoom", "Iterations"))
        (folder / "v.toml").write_text(f'real = "{re}"\nimag = "{im}"\nzoom = "{zoom}"\niterations = {iterations}\n')
        roundoff = [args.roundoff, "render", location, "--size", size, "--backend", "cpu", "--threads", args.threads]
        programs = {"roundoff": Program([*roundoff, *flags, "-o", "ours.png"], "ours.png"), name: peer}
        ours, theirs = median_seconds(location.stem, programs, size, args.runs, folder)
        ratios.append(theirs / ours)
        print(f"| {location.stem} | {ours:.2f} s | {theirs:.2f} s | {ratios[-1]:.1f}× |", flush=True)
    print(f"| geometric mean | | | {statistics.geometric_mean(ratios):.1f}× |")


def deep_formulas(args, folder):
    width, height = DEEP_FORMULA_SIZE
    size, ratios = f"{width}x{height}", []
    (folder / "small.f3.toml").write_text(FRAKTALER_OPTIONS)
    print(f"| {size} | roundoff, CPU | Fraktaler 3 | Ratio |\n|---|---|---|---|")
    for location in args.locations:
        name = location.name.removesuffix(".f3.toml")
        ours = [args.roundoff, "render", location, "--size", size, "--backend", "cpu", "--threads", args.threads]
        ours, theirs = [*ours, "-o", "ours.png"], [args.fraktaler, "-P", "-q", "-b", location, "small.f3.toml"]
        check_counts(name, ours, theirs, folder)
        programs = {"roundoff": Program(ours, "ours.png"), "Fraktaler 3": Program(theirs, "theirs.exr")}
        ours, theirs = medians_in_turn(programs, args.runs, folder)
        ratios.append(theirs / ours)
        print(f"| {name} | {ours:.2f} s | {theirs:.1f} s | {ratios[-1]:.1f}× |", flush=True)
    print(f"| geometric mean | | | {statistics.geometric_mean(ratios):.1f}× |")


def main():
    def path(text):
        return Path(text).resolve(strict=True)

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("roundoff", type=path, help="a release build")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    choices = parser.add_mutually_exclusive_group()
    choices.add_argument("--formulas", action="store_true", help="times typed formulas beside XaoS")
    choices.add_argument("--colorings", action="store_true", help="times each colouring beside the plain count")
    for flag in ("--rust-fractal", "--fractall", "--fraktaler"):
        choices.add_argument(
            flag, type=path, metavar="PATH", help="its program; times the deep locations in place of the shallow scenes"
        )
    parser.add_argument("--locations", type=path, nargs="+", metavar="FILE", help=".f3.toml for Fraktaler 3, else .kfr")
    args = parser.parse_args()
    is_deep = bool(args.rust_fractal or args.fractall or args.fraktaler)
    if is_deep != bool(args.locations):
        parser.error("--locations goes with --rust-fractal, --fractall or --fraktaler")
    packages = {"convert": "imagemagick"} | ({} if is_deep else {"xaos": "xaos", "fractalnow": "fractalnow"})
    missing = [package for program, package in packages.items() if not (args.colorings or shutil.which(program))]
    if missing:
        parser.error(f"install the packages {' and '.join(missing)}")
    os.environ["RAYON_NUM_THREADS"] = os.environ["LP_NUM_THREADS"] = str(args.threads)
    with tempfile.TemporaryDirectory() as folder:
        modes = {deep_formulas: args.fraktaler, deep: is_deep, formulas: args.formulas, colorings: args.colorings}
        timing = next((mode for mode, is_chosen in modes.items() if is_chosen), shallow)
        timing(args, Path(folder))


if __name__ == "__main__":
    main()
