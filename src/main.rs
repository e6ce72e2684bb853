//! The `roundoff` program.

fn main() -> std::process::ExitCode {
    roundoff::run_program()
}
