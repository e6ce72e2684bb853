//! The two examples that end each command's help.

const FIRST: [&str; 2] =
    if cfg!(feature = "window") { ["Explore a scene in the window", "julia"] } else { ["List the scenes", "presets"] };

/// A command's name, or none for the program; and for each example, what it does and its arguments.
#[rustfmt::skip]
const EXAMPLES: [(&str, [[&str; 2]; 2]); 18] = [
    ("", [FIRST, ["Draw a preset", "render crop-circles -o crop-circles.png"]]),
    ("explore", [
        ["Open a preset in another format", "explore julia --number f16"],
        ["Start at a place", "explore --center -0.743643887037158,0.131825904205311 --zoom 4e10"],
    ]),
    ("render", [
        ["Draw a preset under a new name", "render crop-circles --size 4k"],
        ["Type a formula, and choose its format", "render --formula z*z*z+c --number bf16 -o cubic.png"],
    ]),
    ("compare", [
        ["Set a preset's format against f64, side by side", "compare drift -o sheet.png"],
        ["Measure a format", "compare --number f16 --json"],
    ]),
    ("sweep", [
        ["Find how many bits the whole set needs", "sweep --formats q6.4..q6.24 --max-mismatch 1%"],
        ["Plot a few formats", "sweep julia --formats f16,bf16,q4.12 -o plot.png"],
    ]),
    ("trace", [
        ["Follow one point in f16", "trace --number f16 --point -0.75,0.1"],
        ["Write test vectors for Verilog", "trace --number q6.10 --grid 16x12 --readmemh vectors.hex"],
    ]),
    ("locate", [
        ["Save a scene that frames a deep minibrot", "locate --center 0,1 --zoom 1e30 -o minibrot.toml"],
        ["Print a period and a centre", "locate --center -1.76,0 --span 0.1 --json"],
    ]),
    ("animate", [
        ["Zoom down to a scene", "animate deep-spirals --size 640x360 --seconds 20 -o zoom.mp4"],
        ["Move a Julia set's constant", "animate julia --to escape.julia=-0.7,0.3 --frames 30 -o frames"],
    ]),
    ("bench", [["Time two kernels", "bench f32 fixed32 --time 50"], ["Time any format", "bench posit16 --time 50 --json"]]),
    ("doctor", [["Check every adapter", "doctor"], ["Check Mesa's software driver", "doctor --adapter llvmpipe"]]),
    ("presets", [["List them", "presets"], ["Print one to start from", "presets julia"]]),
    ("formats", [["List them", "formats"], ["See how FP8 stores a number", "formats e4m3fn 0.1"]]),
    ("formulas", [["Print one to start from", "formulas phoenix"], ["List the functions", "formulas --functions"]]),
    ("colorings", [["List them", "colorings"], ["Print one to start from", "colorings stripes"]]),
    ("palettes", [["List them", "palettes"], ["Draw with one", "render --palette ember -o ember.png"]]),
    ("list", [["List a file's entries", "list tour.par"], ["Draw them all", "list tour.par -o sheet.png"]]),
    ("completions", [["For bash", "completions bash"], ["For PowerShell", "completions powershell"]]),
    ("man", [["Print the main page", "man"], ["Write every page", "man -o man1"]]),
];

/// The program and its commands, each with its examples.
pub fn added_to(program: clap::Command) -> clap::Command {
    let with_those_of = |command: clap::Command, name: &str| {
        let examples = EXAMPLES.iter().filter(|known| known.0 == name).flat_map(|known| known.1);
        let lines = examples.map(|[purpose, arguments]| format!("\n  # {purpose}\n  roundoff {arguments}"));
        command.after_help(format!("Examples:{}", lines.collect::<String>()))
    };
    with_those_of(program, "").mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        with_those_of(command, &name)
    })
}
