fn main() -> std::process::ExitCode {
    kso_cli::run()
}
