/// An import makes millions of small values, and this halves the time that takes.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    wrenchdesk::run()
}
