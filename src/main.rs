fn main() -> std::process::ExitCode {
    wrenchdesk::run()
}
