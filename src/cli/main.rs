//! The `shapetrace` command: flags to library calls, and nothing else.

mod args;
mod commands;
mod database;
mod help;
mod jobs;
mod manual;
mod map;
mod output;
mod rules;
mod scratch;
mod settings;
mod source;
mod stop;
mod terminal;

use std::io;
use std::process::ExitCode;

use args::{ChangeArgs, Cli, Command};
use clap::Parser;
use shapetrace::Question;
use stop::{SUCCESS, Stop};
use terminal::Messages;

/// Items are made on one thread and dropped on another, which the system's allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        // The error may repeat an argument.
        let text = error.render().to_string();
        match terminal::without_passwords(&text) {
            safe if safe != text && error.use_stderr() => {
                clap::Error::raw(error.kind(), safe.trim_start_matches("error: ")).exit()
            }
            _ => error.exit(),
        }
    });
    if cli.verbose {
        tracing_subscriber::fmt().with_writer(io::stderr).without_time().with_level(false).with_target(false).init();
    }
    let messages = Messages::new(!cli.verbose);
    let no_change = ChangeArgs::default();
    let outcome = match &cli.command {
        Command::Validate(args) if args.ask.plan => {
            commands::plan(&args.ask, &args.change, Question::Validate, &messages)
        }
        Command::Select(ask) if ask.plan => commands::plan(ask, &no_change, Question::Select, &messages),
        Command::Neighborhood(ask) if ask.plan => commands::plan(ask, &no_change, Question::Neighborhood, &messages),
        Command::Fragment(ask) if ask.plan => commands::plan(ask, &no_change, Question::Fragment, &messages),
        Command::Validate(args) => commands::validate(args, &messages),
        Command::Select(ask) => commands::select(ask, &messages),
        Command::Neighborhood(ask) => commands::triples(ask, Question::Neighborhood, &messages),
        Command::Fragment(ask) => commands::triples(ask, Question::Fragment, &messages),
        Command::Infer(args) => commands::infer(&args.ask, &messages),
        Command::Load(args) => database::load(args, &messages),
        Command::Compile(args) => commands::compile(args, &messages),
        Command::Map(map) => map::run(map, &messages),
        Command::Rules(args) => rules::run(args, &messages),
        Command::Probe(args) => commands::probe(args, &messages),
        Command::Run(args) => jobs::run(args, &messages),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man(args) => manual::man(args),
    };
    ExitCode::from(match outcome {
        Ok(status) => status,
        Err(Stop::ClosedPipe) => SUCCESS,
        Err(Stop::Failed { status, message }) => {
            messages.error(&message);
            status
        }
    })
}
