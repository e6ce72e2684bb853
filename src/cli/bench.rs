//! `roundoff bench`

use clap::Args;
use serde_json::json;

use super::backend::AdapterOption;
use super::terminal;
use crate::bench::{Case, Path, Speed};
use crate::cpu::Cpu;
use crate::error::{Error, Result};
use crate::gpu::{Gpu, Tally, Tuning};
use crate::number::{Format, Number};
use crate::progress::Stage;

#[derive(Args)]
pub struct Bench {
    /// Time only these kernels, such as "round f64", or any format with its rules, such as posit16 or "f16 down flush" [default: all]
    #[arg(value_name = "KERNEL")]
    kernels: Vec<String>,
    /// About how long one run takes, in milliseconds. Each figure is the median of three
    #[arg(long, value_name = "MS", default_value_t = 250, value_parser = clap::value_parser!(u32).range(1..=60_000))]
    time: u32,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    adapter: AdapterOption,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let named = self.kernels.iter().map(|name| Case::named(name)).collect();
        let cases = if self.kernels.is_empty() { Case::all() } else { named }?;
        let gpu = match Gpu::open(&self.adapter.get()) {
            Err(error @ Error::BadInput(_)) => return Err(error),
            opened => opened.inspect_err(|error| terminal::note(error)).ok(),
        };
        let mut jobs = Vec::new();
        for case in &cases {
            jobs.extend(paths(case, gpu.as_ref())?.into_iter().map(|(name, path)| (case, name, path)));
        }
        let speeds = terminal::with_progress(|progress| {
            progress.begin(Stage::Kernels, jobs.len() as u64);
            let measure = |(case, _, path): &(&Case, _, Path)| {
                case.measure(path, f64::from(self.time) / 1e3, &progress.uncounted()).inspect(|_| progress.advance(1))
            };
            jobs.iter().map(measure).collect::<Result<Vec<Speed>>>()
        })?;

        let cpu = format!("{}, {}", processor_name(), Cpu::new().describe());
        let software = gpu.as_ref().map(Gpu::is_software);
        let results = jobs.iter().zip(&speeds);
        terminal::print(|out| {
            if self.json {
                let result = |((case, path, _), speed): (&(&Case, String, _), _)| as_json(case, path, speed);
                let gpu = gpu.as_ref().map(|gpu| json!({ "name": &*gpu.name, "software": software }));
                return writeln!(
                    out,
                    "{:#}",
                    json!({ "cpu": cpu, "gpu": gpu, "results": results.map(result).collect::<Vec<_>>() })
                );
            }
            writeln!(out, "{cpu}\n{}", gpu.as_ref().map_or("no GPU".into(), Gpu::describe))?;
            if software == Some(true) {
                writeln!(out, "This is a software adapter: its figures say nothing of a hardware GPU.")?;
            }
            writeln!(out, "The escape formats draw the drift view. Every iteration counted was computed.")?;
            let thick = Tally::THICK_GROUPS;
            writeln!(out, "A thin dispatch has fewer than {thick} workgroups; an early one left pixels to begin.\n")?;
            let heading = [
                "kernel",
                "path",
                "size",
                "million pixels/s",
                "million iterations/s",
                "dispatches",
                "thin",
                "early",
                "waits",
            ];
            let mut rows = vec![heading.map(String::from).to_vec()];
            rows.extend(results.map(|((case, path, _), speed)| as_row(case, path, speed)));
            terminal::write_table(out, &rows)
        })
    }
}

fn thin_share(tally: Tally) -> f64 {
    tally.thin as f64 / tally.dispatches as f64
}

fn as_json(case: &Case, path: &str, speed: &Speed) -> serde_json::Value {
    json!({
        "kernel": case.name,
        "path": path,
        "size": speed.size,
        "pixels_per_second": speed.pixels_per_second,
        "iterations_per_second": speed.iterations_per_second,
        "dispatches": speed.tally.map(|tally| tally.dispatches),
        "thin_dispatch_share": speed.tally.map(thin_share),
        "early_thin_dispatches": speed.tally.map(|tally| tally.thin_before_end),
        "blocking_waits": speed.tally.map(|tally| tally.blocking_waits),
    })
}

fn as_row(case: &Case, path: &str, speed: &Speed) -> Vec<String> {
    let timing = [
        case.name.to_string(),
        path.into(),
        format!("{}x{}", speed.size[0], speed.size[1]),
        format!("{:.3}", speed.pixels_per_second / 1e6),
        speed.iterations_per_second.map_or("-".into(), |speed| format!("{:.0}", speed / 1e6)),
    ];
    let counts = speed.tally.map(|tally| {
        let [all, early, waits] =
            [tally.dispatches, tally.thin_before_end, tally.blocking_waits].map(|n| n.to_string());
        [all, format!("{:.0}%", 100.0 * thin_share(tally)), early, waits]
    });
    timing.into_iter().chain(counts.into_iter().flatten()).collect()
}

/// The ways that a case is timed, by name.
fn paths(case: &Case, gpu: Option<&Gpu>) -> Result<Vec<(String, Path)>> {
    let scene = case.scene()?;
    let mut paths = vec![("scalar".into(), Path::Scalar), ("cpu".into(), Path::Cpu)];
    paths.drain(..usize::from(!case.with_baselines));
    let Some(gpu) = gpu.filter(|_| scene.number != Number::Named(Format::F64)) else { return Ok(paths) };
    let tunable = case.with_baselines && scene.engine == crate::scene::Engine::Escape;
    if tunable {
        paths.push(("gpu plain".into(), Path::on_gpu(gpu, gpu.tuning.plain())));
    }
    paths.push(("gpu".into(), Path::on_gpu(gpu, gpu.tuning)));
    // The best number of pixels an invocation differs between GPUs, and only trying tells.
    for pixels in [1, 2, 4].into_iter().filter(|&pixels| tunable && pixels != gpu.tuning.pixels) {
        paths.push((format!("gpu x{pixels}"), Path::on_gpu(gpu, Tuning { pixels, ..gpu.tuning })));
    }
    Ok(paths)
}

fn processor_name() -> String {
    let on_linux = || {
        let report = std::fs::read_to_string("/proc/cpuinfo").ok()?;
        report.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim().to_owned()))
    };
    on_linux().or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok()).unwrap_or_else(|| std::env::consts::ARCH.into())
}
