//! Runs the examples of the docs and of `--help`, in a copy of `fixtures/library`.
//!
//! In a `console` block, each `$ ` line is run, and must print what follows it; `…` stands for
//! anything. A block whose paragraph ends in `` `name`: `` is saved as that file.

use std::path::Path;

use regex::Regex;

use super::command::{BINARY, Scratch};
use super::project;

pub(crate) const PAGES: [&str; 12] = [
    "README.md",
    "docs/architecture.md",
    "docs/validating.md",
    "docs/extracting.md",
    "docs/fragments.md",
    "docs/inference.md",
    "docs/changes.md",
    "docs/mapping.md",
    "docs/sql-queries.md",
    "docs/rules.md",
    "docs/scheduling.md",
    "docs/reports.md",
];

pub(crate) struct Reader {
    pub(crate) scratch: Scratch,
    /// What stands for the stores of the examples. With none, what names a store is left out.
    store: Option<String>,
    status: i32,
}

impl Reader {
    pub(crate) fn new(store: Option<String>) -> Self {
        let scratch = Scratch::like("library");
        ["shapes.ttl", "data.ttl"]
            .iter()
            .for_each(|name| scratch.write(&format!("fixtures/library/{name}"), scratch.read(name)));
        scratch.shell(&format!("cp -r '{}' fixtures", project("fixtures/mine").display())).ends(0, &[]);
        scratch.write("ontology.ttl", include_str!("../../fixtures/library/ontology.ttl"));
        scratch.write("change.rdfp", include_str!("../../fixtures/library/change.rdfp"));
        scratch.write("library.sql", include_str!("../../fixtures/sql/library.sql"));
        scratch.write("fixtures/sql/garage.sql", include_str!("../../fixtures/sql/garage.sql"));
        let database = rusqlite::Connection::open(scratch.0.path().join("library.db")).unwrap();
        database.execute_batch(&scratch.read("library.sql")).unwrap();
        Self { scratch, store, status: 0 }
    }

    fn localised(&self, text: &str) -> String {
        let text = text
            .replace("/srv/shapetrace", self.scratch.0.path().to_str().unwrap())
            .replace("/usr/local/bin/shapetrace", BINARY);
        let url = Regex::new(r"http://localhost:\d+[\w/]+").unwrap();
        url.replace_all(&text, regex::NoExpand(self.store.as_deref().unwrap_or_default())).into_owned()
    }

    /// What a command prints, to either stream. It may find faults, and may not fail.
    pub(crate) fn run(&mut self, command: &str) -> String {
        let folder = Path::new(BINARY).parent().unwrap().display();
        let run = self.scratch.shell(&format!(
            "exec 2>&1; PATH=\"{folder}:$PATH\"; (exit {}); {}",
            self.status,
            self.localised(command)
        ));
        assert!(run.status <= 1, "{command}: {}", run.stdout);
        self.status = run.status;
        run.stdout
    }

    /// Gives the number of commands that were run.
    pub(crate) fn follow(&mut self, page: &str) -> usize {
        let (text, mut commands) = (std::fs::read_to_string(project(page)).unwrap(), 0);
        for block in Regex::new(r"(?s)(?:`([\w./-]+)`:\n\n)?```(\w+)\n(.*?)```").unwrap().captures_iter(&text) {
            // What comes after may need what this block makes.
            if self.store.is_none() && block[3].contains("//localhost") {
                break;
            }
            if let Some(name) = block.get(1).filter(|_| &block[2] != "console") {
                self.scratch.write(name.as_str().rsplit('/').next().unwrap(), self.localised(&block[3]));
            }
            let session = format!("\n{}", block[3].replace("\\\n", ""));
            for example in session.split("\n$ ").skip(1).filter(|_| &block[2] == "console") {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                let pattern =
                    Vec::from_iter(shown.trim_end().split('…').map(|part| regex::escape(part.trim_matches('\n'))))
                        .join(".*");
                let printed = self.run(command);
                assert!(
                    Regex::new(&format!("(?s)^{pattern}$")).unwrap().is_match(printed.trim_end()),
                    "{page}: {command}\n{printed}"
                );
                commands += 1;
            }
        }
        commands
    }

    /// Runs the examples in the help of every command, and gives their number.
    pub(crate) fn follow_help(&mut self) -> usize {
        let main = self.run("shapetrace --help");
        let listed = main.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
        let names = Vec::from_iter(
            listed
                .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
                .filter(|name| !["", "help"].contains(name)),
        );
        let mut examples = 0;
        for name in names.into_iter().chain([""]) {
            let help = self.run(&format!("shapetrace {name} --help"));
            let commands = Vec::from_iter(help.lines().filter(|line| line.starts_with("  shapetrace ")));
            assert!(!commands.is_empty(), "{name} has no example");
            if let Some((_, jobs)) = help.split_once("A jobs file:") {
                self.scratch.write("jobs.toml", self.localised(jobs.split("Examples:").next().unwrap()));
            }
            if name == "load" && !cfg!(feature = "duckdb") {
                continue;
            }
            let has_store = self.store.is_some();
            for command in
                commands.iter().filter(|command| has_store || name != "run" && !command.contains("//localhost"))
            {
                self.run(command);
                examples += 1;
            }
        }
        examples
    }
}
