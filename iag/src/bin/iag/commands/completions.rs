//! `iag completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use crate::terminal::console;

/// Print the completions for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  iag completions bash > ~/.local/share/bash-completion/completions/iag
  iag completions fish > ~/.config/fish/completions/iag.fish")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> u8 {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "iag", &mut script);
        console::print(&String::from_utf8_lossy(&script));
        0
    }
}
