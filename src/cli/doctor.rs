//! `roundoff doctor`

use super::terminal;
use crate::cpu::Cpu;
use crate::doctor::CHECKS;
use crate::error::{Error, Result};
use crate::gpu::{self, Gpu, Preference};

/// Lines are printed as they come, so that a driver's crash leaves its place in the report.
pub fn run(preference: &Preference) -> Result<()> {
    let line = |text: String| terminal::print(|out| writeln!(out, "{text}"));
    line(format!("roundoff {} on {} {}", env!("CARGO_PKG_VERSION"), std::env::consts::OS, std::env::consts::ARCH))?;
    line(Cpu::new().describe())?;
    let adapters: Vec<_> = preference.adapters(gpu::instance)?.collect();
    if adapters.is_empty() {
        return line(format!("{}\n`roundoff render` works without one.", gpu::NO_ADAPTER));
    }
    line("\nAdapters, the best first. --adapter takes any part of a name.".into())?;
    adapters.iter().try_for_each(|adapter| line(format!("  {}", adapter.name)))?;
    let mut failures = 0;
    for adapter in adapters {
        let info = &adapter.info;
        line(format!("\n{}", adapter.name))?;
        line(format!(
            "  {:?}, vendor {:#06x}, device {:#06x}, driver {} {}",
            info.device_type, info.vendor, info.device, info.driver, info.driver_info
        ))?;
        let mut gpu = match Gpu::on(adapter) {
            Ok(gpu) => gpu,
            Err(error) => {
                failures += 1;
                line(format!("  FAIL  {error}"))?;
                continue;
            }
        };
        for check in CHECKS {
            gpu = gpu.renewed().unwrap_or(gpu);
            let finding = check.run(&gpu);
            let passed = finding.as_ref().is_ok_and(|finding| check.accepts(finding));
            let detail = match finding {
                Ok(_) if passed && check.needed == 1.0 => "exact".into(),
                Ok(finding) if passed => format!("{:.1}% of pixels agree (device floats)", 100.0 * finding.agreement),
                Ok(finding) => format!(
                    "{:.2}% of pixels agree, {} operations are wrong",
                    100.0 * finding.agreement,
                    finding.wrong_operations
                ),
                Err(error) => error.to_string(),
            };
            failures += usize::from(!passed);
            line(format!(
                "  {:4}  {}: {detail}",
                if passed { "ok" } else { "FAIL" },
                [check.preset, check.settings].join(" ").trim()
            ))?;
        }
    }
    match failures {
        0 => line("\nEvery kernel agrees with its twin.".into()),
        _ => Err(Error::Failed(format!("{failures} checks failed; use --backend cpu, and please report this output"))),
    }
}
