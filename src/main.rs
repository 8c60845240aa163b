//! The `tsnlint` command.

fn main() -> std::process::ExitCode {
    tsnlint::cli::run()
}
