//! The tests that need a real store. They replace its data: see `docs/development.md`.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod dialects;
mod expected;
mod graphs;
mod hazards;
mod jobs;
mod manual;
mod mapping;
mod overlay;
mod parts;
mod properties;
mod proxy;
mod reports;
mod server;
mod shacl_1_2;
mod shares;
mod strategies;
mod untidy;
// By its name this runs last. TDB2 cannot delete one of its triples, which has a decimal with a trailing zero.
mod validation_suites;
