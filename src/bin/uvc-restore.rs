//! The restorer's program.

fn main() -> std::process::ExitCode {
    uvc_toolchain::restore::main(std::env::args_os()).into()
}
