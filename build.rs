//! Lets a command that was linked against `DUCKDB_LIB_DIR` find the library there when it runs.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_DUCKDB").is_some() && env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rerun-if-env-changed=DUCKDB_LIB_DIR");
        if let Ok(folder) = env::var("DUCKDB_LIB_DIR") {
            println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
        }
    }
}
