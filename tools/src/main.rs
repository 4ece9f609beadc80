//! The `takt` command. Its code is a library only so that the fuzzers can link it.

fn main() -> std::process::ExitCode {
    takt_plc::main()
}
