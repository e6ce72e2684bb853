//! The `roundoff` program.

use std::env;

fn main() -> std::process::ExitCode {
    // Outside a desktop session, Mesa's device-select layer makes libwayland print a false "error:".
    // The layer only orders adapters, which roundoff does itself.
    if cfg!(target_os = "linux") && env::var_os("XDG_RUNTIME_DIR").is_none() {
        #[expect(unsafe_code, reason = "the driver takes no other switch")]
        // SAFETY: no other thread exists yet.
        unsafe {
            env::set_var("NODEVICE_SELECT", "1");
        }
    }
    roundoff::run_program()
}
