//! The command line. Results go to standard output; progress, notes and errors to standard error.

mod animate;
mod backend;
mod bench;
mod compare;
mod doctor;
mod escape;
mod examples;
#[cfg(feature = "window")]
mod explore;
mod formats;
mod list;
mod listing;
mod locate;
mod options;
mod ranges;
mod render;
mod sweep;
mod terminal;
mod trace;
mod wildcards;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{Error, Result};

/// A GPU fractal renderer that shows what arithmetic does to a picture.
#[derive(Parser)]
#[command(name = "roundoff", version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// How many CPU threads to use [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Explore a scene in a window; `roundoff SCENE` and plain `roundoff` do so too
    #[cfg(feature = "window")]
    Explore(explore::Explore),
    /// Draw scenes to PNG, JPEG or OpenEXR files
    Render(render::Render),
    /// Set a scene's number format against a reference, and measure how they differ
    Compare(compare::Compare),
    /// Draw one view in many formats or under many rules, to find how many bits it needs
    Sweep(sweep::Sweep),
    /// Follow one point's orbit in two formats, with the raw bits of each step, or write test vectors
    Trace(trace::Trace),
    /// Find the nearest minibrot, and print a scene that frames it
    Locate(locate::Locate),
    /// Make a film: a zoom down to one scene, or the way from one to another
    Animate(animate::Animate),
    /// Measure each kernel's speed on this machine
    Bench(bench::Bench),
    /// List the GPUs, and check each kernel on them against its scalar twin
    Doctor(backend::AdapterOption),
    /// List the built-in scenes, or print any scene as TOML to start from
    Presets(listing::Presets),
    /// List the number formats, or describe one and how a number is stored in it
    Formats(formats::Formats),
    /// List the built-in formulas, or print one as a scene to start from
    Formulas(listing::Formulas),
    /// List the built-in colourings, or print one as a scene to start from
    Colorings(listing::Colorings),
    /// List the built-in palettes
    Palettes,
    /// List the entries of a .par, .frm or .ugr file, say which do not open, or draw them all
    List(list::List),
    /// Print a shell's completion script
    Completions(listing::Completions),
    /// Print the man page, or write one for each command to a folder
    Man(listing::Man),
}

/// Runs the `roundoff` program on this process's arguments.
pub fn run() -> ExitCode {
    let arguments = parse(std::env::args_os().collect()).unwrap_or_else(|mut error| {
        escape::within_usage_error(&mut error);
        if error.kind() == ErrorKind::InvalidSubcommand {
            let tip = "to open a scene, run `roundoff explore SCENE`".into();
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip]));
        }
        error.exit()
    });
    if let Some(threads) = arguments.threads {
        // This fails only if a pool exists already, which is then as good.
        _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
    }
    match arguments.command.map_or_else(without_command, dispatch) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::report(&error);
            ExitCode::from(if matches!(error, Error::BadInput(_)) { 2 } else { 1 })
        }
    }
}

fn interface() -> clap::Command {
    let usage = cfg!(feature = "window").then_some("roundoff [SCENE] [OPTIONS]\n       roundoff <COMMAND> [OPTIONS]");
    examples::added_to(Arguments::command().override_usage(usage.unwrap_or("roundoff <COMMAND> [OPTIONS]")))
}

/// Without a command, a scene and its flags are explored, as "open with" needs. Another word may be a misspelt command.
fn parse(mut words: Vec<OsString>) -> Result<Arguments, clap::Error> {
    let is_for_the_window = |error: &clap::Error| match (error.kind(), error.get(ContextKind::InvalidSubcommand)) {
        (ErrorKind::InvalidSubcommand, Some(word)) => {
            words.iter().any(|given| given.to_string_lossy() == word.to_string() && crate::import::may_be_source(given))
        }
        (ErrorKind::UnknownArgument, _) => words.iter().skip(1).all(|word| interface().find_subcommand(word).is_none()),
        _ => false,
    };
    let matches = match interface().try_get_matches_from(&words) {
        Err(error) if cfg!(feature = "window") && is_for_the_window(&error) => {
            words.insert(1, "explore".into());
            interface().try_get_matches_from(words)
        }
        matches => matches,
    };
    Arguments::from_arg_matches(&matches?)
}

fn without_command() -> Result<()> {
    #[cfg(feature = "window")]
    return explore::Explore::default().run();
    #[cfg(not(feature = "window"))]
    Err(crate::error::bad_input!(
        "this roundoff was built without its window; name a command, as `roundoff --help` lists them"
    ))
}

fn dispatch(command: Command) -> Result<()> {
    match command {
        #[cfg(feature = "window")]
        Command::Explore(explore) => explore.run(),
        Command::Render(render) => render.run(),
        Command::Compare(compare) => compare.run(),
        Command::Sweep(sweep) => sweep.run(),
        Command::Trace(trace) => trace.run(),
        Command::Locate(locate) => locate.run(),
        Command::Animate(animate) => animate.run(),
        Command::Bench(bench) => bench.run(),
        Command::Doctor(adapter) => doctor::run(&adapter.get()),
        Command::Presets(presets) => presets.run(),
        Command::Formats(formats) => formats.run(),
        Command::Formulas(formulas) => formulas.run(),
        Command::Colorings(colorings) => colorings.run(),
        Command::Palettes => listing::palettes(),
        Command::List(list) => list.run(),
        Command::Completions(completions) => completions.run(),
        Command::Man(man) => man.run(),
    }
}
