//! The HTML report in a browser. `just test-browser` runs these; they need `chromedriver` and Chromium.

#[path = "../support/mod.rs"]
mod support;

mod driver;

use driver::{Browser, DOWN, ENTER, TAB};
use support::command::Scratch;
use support::reports::{HOSTILE, hostile};

fn open(scratch: &Scratch, flags: &str) -> Browser {
    scratch.ask(&format!("validate -o report.html {flags}")).ends(1, &[]);
    Browser::open(&scratch.0.path().join("report.html"))
}

fn count(browser: &Browser) -> String {
    browser.texts("#count").concat()
}

#[track_caller]
fn assert_self_contained(browser: &Browser) {
    let requests = browser.requests();
    assert!(requests.len() == 1 && requests[0].ends_with("/report.html"), "{requests:?}");
    assert_eq!(browser.complaints(), [""; 0]);
}

#[test]
#[ignore = "needs a browser"]
fn the_page_shows_the_counts_and_draws_the_evidence() {
    let scratch = Scratch::like("library");
    let browser = open(&scratch, "");
    if std::env::var_os("SHAPETRACE_WRITE_SCREENSHOT").is_some() {
        std::fs::write(support::project("docs/report.png"), browser.screenshot()).unwrap();
    }
    assert_eq!(browser.texts("h1"), ["The data does not conform: 3 results (2 violations, 1 warning)."]);
    assert_eq!(
        browser.texts("#chart .row"),
        [":BookShape50% of 4 nodes, 2 results", ":LoanShape50% of 2 nodes, 1 result"]
    );
    assert_eq!(browser.evaluate("document.querySelector('.bar span').style.width"), "50%");
    assert_eq!(browser.texts(".group > summary .tag"), ["violation", "violation", "warning"]);
    assert!(browser.texts("#about").concat().starts_with("Datadata.ttlShapesshapes.ttl (digest "));
    let drawn = [":lent", ":due", ":loan42", "\"2026-03-09\"^^xsd:date", "\"2025-03-30\"^^xsd:date"];
    assert_eq!(browser.texts(".group:nth-child(2) svg text"), drawn);
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn the_page_filters() {
    let scratch = Scratch::like("library");
    scratch.ask("validate -o known.json").ends(1, &[]);
    scratch.write(
        "data.ttl",
        scratch.read("data.ttl").replace(":shelf :oldAnnex", ":shelf :biology").replace(":item :emma ;", ""),
    );
    let browser = open(&scratch, "--baseline known.json");
    let nodes = || browser.texts(".result > summary .focus").join(" ");
    assert_eq!(nodes(), ":loan41 :loan42 :origin");
    browser.click("#chart .row");
    assert_eq!(nodes(), ":loan41 :loan42");
    browser.click("#shape option[value='']");
    for (search, expected) in
        [("NOVEMBER", ":origin"), ("http://example.org/library/loan41", ":loan41"), ("nothing", "")]
    {
        browser.fill("#search", search);
        assert_eq!(nodes(), expected);
    }
    browser.fill("#search", "");
    browser.click("#state option:nth-child(2)");
    assert_eq!(nodes(), ":loan41");
    browser.click("#state option:last-child");
    assert!(count(&browser) == "1 result of 1 constraint" && browser.texts(".result")[0].starts_with(":walden lacks"));
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn hostile_text_is_shown_as_text() {
    let scratch = hostile();
    let browser = open(&scratch, "");
    for number in 1..=HOSTILE.len() {
        browser.click(&format!(".group:nth-child({number}) > summary"));
    }
    let text = browser.texts("#results").concat();
    for shown in ["</script><img src=x onerror=document.title=1>", "<!--<script>", "\\u{1b}[2J", "\\u{202e}"] {
        assert!(text.contains(shown), "no {shown} in {text}");
    }
    assert_eq!(
        browser.evaluate("[document.title, document.images.length, document.scripts.length].join()"),
        "SHACL validation report,0,1"
    );
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn a_hundred_thousand_results_can_be_used_by_keyboard_and_on_paper() {
    let shapes = ":S sh:targetClass :C ;
        sh:property [ sh:path :p ; sh:datatype xsd:integer ] , [ sh:path :q ; sh:minCount 1 ; sh:severity sh:Info ] .";
    let scratch = Scratch::with(shapes, &String::from_iter((0..50_000).map(|i| format!(":n{i} a :C ; :p 'v{i}' .\n"))));
    let browser = open(&scratch, "");
    let elements = || browser.evaluate("document.querySelectorAll('*').length").as_u64().unwrap();
    let focused = |what: &str| browser.evaluate(&format!("document.activeElement.{what}"));
    assert_eq!(
        (count(&browser), browser.texts(".total")),
        ("100,000 results of 2 constraints".into(), vec!["50,000".to_owned(); 2])
    );
    browser.press(&[TAB, ENTER]);
    assert_eq!(focused("id"), "search");
    browser.press(&[TAB, DOWN, TAB, TAB, TAB, ENTER]);
    assert_eq!(count(&browser), "100,000 results of 50,000 nodes; 51 to 100 are shown");
    browser.press(&[TAB, ENTER]);
    assert_eq!(browser.evaluate("document.querySelectorAll('.group[open]').length"), 1);
    assert!(elements() < 1_000);
    browser.click("#view option[value=constraint]");
    browser.click(".more");
    assert_eq!((browser.texts(".result").len(), focused("tagName")), (60, "SUMMARY".into()));
    assert!((1..=2).contains(&browser.printed_pages()));
    browser.evaluate("dispatchEvent(new Event('beforeprint'))");
    assert_eq!(browser.texts("#printed li:last-child"), ["… and 49,995 more"; 2]);
    browser.fill("#search", ":n49999");
    assert_eq!(
        [count(&browser), browser.texts(".info svg text").join(" ")],
        ["2 results of 2 constraints", ":q :n49999 ?"]
    );
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn a_page_that_is_cut_short_says_so() {
    let scratch = Scratch::like("library");
    let page = scratch.ask("validate --format html").stdout;
    scratch.write("report.html", &page[..page.find("null],\n\"summary").unwrap()]);
    assert!(Browser::open(&scratch.0.path().join("report.html")).texts("h1")[0].starts_with("No verdict"));
}

#[test]
#[ignore = "needs a browser"]
fn the_page_of_a_run_that_checks_nothing_is_not_green() {
    let scratch = Scratch::like("library");
    scratch.run("validate -s data.ttl -d shapes.ttl -o report.html").ends(0, &[]);
    let browser = Browser::open(&scratch.0.path().join("report.html"));
    assert!(browser.texts("h1.unchecked")[0].starts_with("Nothing was checked"));
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn the_share_that_passes_counts_each_node_once_and_says_when_it_is_a_bound() {
    let shapes = ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:datatype xsd:string ] .
        :T sh:targetClass :C ; sh:property [ sh:path :q ; sh:property [ sh:path :r ; sh:minCount 1 ] ] .";
    let browser = open(&Scratch::with(shapes, ":a a :C ; :p 1, 2, 3 ; :q :x . :b a :C . :c a :C ."), "--max-results 1");
    assert_eq!(browser.texts("#chart .row"), [":S66.6% of 3 nodes, 3 results", ":Tat most 66.6% of 3 nodes, 1 result"]);
}
