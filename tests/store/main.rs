//! The tests that need a real store. They replace its data: see `docs/development.md`.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod expected;
mod hazards;
mod jobs;
mod manual;
mod mapping;
mod properties;
mod reports;
mod server;
mod shares;
mod suites;
