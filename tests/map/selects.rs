//! Random queries, against the rows that the database gives.
