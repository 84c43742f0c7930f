//! The `iag` command: all that reads files or prints.
//!
//! `commands` uses `lsp`, both use `terminal`, and all three use `system`.

mod commands;
mod lsp;
mod status;
mod system;
mod terminal;

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    iag::set_page_hook(system::pages::prefetch);
    let status = commands::run();
    terminal::console::flush();
    ExitCode::from(status)
}
