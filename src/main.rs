fn main() -> std::process::ExitCode {
    hexwright::cli::main()
}
