//! The docs and the help, as far as they need no store.

use crate::support::command::Scratch;
use crate::support::manual::{PAGES, Reader};

#[test]
fn the_docs_show_what_the_command_prints() {
    assert!(PAGES.iter().map(|page| Reader::new(None).follow(page)).sum::<usize>() >= 6);
}

#[test]
fn the_examples_in_the_help_run() {
    assert!(Reader::new(None).follow_help() >= 12);
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_and_flags() {
    let complete = |words: &str| {
        let script = format!(
            "source <(\"$0\" completions bash); COMP_WORDS=(shapetrace {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _shapetrace shapetrace \"${{COMP_WORDS[COMP_CWORD]}}\" \"${{COMP_WORDS[COMP_CWORD - 1]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        Scratch::new().shell(&script).ends(0, &[]).stdout
    };
    assert_eq!([complete("val"), complete("validate --basel")], ["validate\n", "--baseline\n"]);
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        assert!(Scratch::new().run(&format!("completions {shell}")).ends(0, &[]).stdout.contains("max-results"));
    }
}

#[test]
fn every_command_has_a_man_page() {
    let scratch = Scratch::new();
    scratch.run("man --dir .").ends(0, &[]);
    assert_eq!(scratch.files().len(), 18);
    let page = scratch.run("man validate").ends(0, &[]).stdout;
    assert!(page.contains(".TH shapetrace-validate 1") && page.contains(r"\-\-fail\-on"));
    assert_eq!(page, scratch.read("shapetrace-validate.1"));
    assert!(scratch.run("man").stdout.contains("Exit status"));
}
