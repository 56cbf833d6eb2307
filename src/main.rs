//! The `necscope` program.

fn main() -> std::process::ExitCode {
    necscope::cli::main()
}
