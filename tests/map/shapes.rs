//! The shapes of foreign keys and checks, on graphs that break them.
