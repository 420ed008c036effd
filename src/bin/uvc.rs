//! The archivist's and the decoder author's program.

fn main() -> std::process::ExitCode {
    uvc_toolchain::toolchain::main(std::env::args_os()).into()
}
