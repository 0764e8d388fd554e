//! The man pages and completions that are made from the flags.

use std::fs;
use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::{Cli, Man};
use crate::stop::{SUCCESS, Stop};

pub(crate) fn completions(shell: Shell) -> Result<u8, Stop> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "shapetrace", &mut script);
    io::stdout().write_all(&script)?;
    Ok(SUCCESS)
}

/// The generator would call the examples "EXTRA", and fill and hyphenate their lines.
fn page(command: &clap::Command) -> io::Result<String> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    Ok(String::from_utf8_lossy(&page).replace(".SH EXTRA\n", ".SH NOTES\n.nf\n"))
}

fn with_subcommands(command: &clap::Command) -> Vec<&clap::Command> {
    [command].into_iter().chain(command.get_subcommands().flat_map(with_subcommands)).collect()
}

pub(crate) fn man(args: &Man) -> Result<u8, Stop> {
    let mut main = Cli::command().disable_help_subcommand(true);
    main.build();
    if let Some(folder) = &args.dir {
        let write = |command: &clap::Command| {
            fs::write(
                folder.join(format!("{}.1", command.get_display_name().unwrap_or(command.get_name()))),
                page(command)?,
            )
        };
        let written = fs::create_dir_all(folder).and_then(|()| with_subcommands(&main).into_iter().try_for_each(write));
        written.map_err(|error| Stop::usage(format!("cannot write to {}: {error}", folder.display())))?;
        return Ok(SUCCESS);
    }
    let unknown = |name| Stop::usage(format!("there is no command {name:?}; `shapetrace --help` lists them"));
    let command =
        args.command.as_ref().map_or(Ok(&main), |name| main.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    io::stdout().write_all(page(command)?.as_bytes())?;
    Ok(SUCCESS)
}
