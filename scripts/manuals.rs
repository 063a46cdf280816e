//! Writes the programs' manual pages and shell completions below a `share` folder.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use clap_complete::{Generator, Shell};

fn main() -> Result<(), Box<dyn Error>> {
    let share = PathBuf::from(env::args_os().nth(1).ok_or("usage: manuals SHARE-FOLDER")?);
    for command in [jam_run::command(), jam_lsp::command(), jam_fmt::cli::command()] {
        write_completions(&command, &share)?;
        clap_mangen::generate_to(command, folder(&share, "man/man1")?)?;
    }
    Ok(())
}

fn write_completions(command: &clap::Command, share: &Path) -> io::Result<()> {
    let name = command.get_name();
    // clap_complete's Bash script loses the subcommands of a program with a hyphen in its name.
    let stand_in = name.replace('-', "HYPHEN");
    for (shell, place) in [
        (Shell::Bash, "bash-completion/completions"),
        (Shell::Fish, "fish/vendor_completions.d"),
        (Shell::PowerShell, "powershell"),
        (Shell::Zsh, "zsh/site-functions"),
    ] {
        let mut script = Vec::new();
        let generated_name = if shell == Shell::Bash { &stand_in } else { name };
        clap_complete::generate(shell, &mut command.clone(), generated_name, &mut script);
        let script = String::from_utf8_lossy(&script).replace(&stand_in, name);
        fs::write(folder(share, place)?.join(shell.file_name(name)), script)?;
    }
    Ok(())
}

fn folder(share: &Path, place: &str) -> io::Result<PathBuf> {
    let path = share.join(place);
    fs::create_dir_all(&path).map(|()| path)
}
