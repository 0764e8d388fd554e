//! The HTML report in a browser. `just test-browser` runs these; they need `chromedriver` and Chromium.

#[path = "../support/mod.rs"]
mod support;

mod driver;

use driver::Browser;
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
        [":BookShape2 results, 4 focus nodes", ":LoanShape1 result, 2 focus nodes"]
    );
    let share = "bar.className + (bar.offsetWidth / bar.parentNode.offsetWidth).toFixed(1)";
    let bars = browser.evaluate(&format!("[...document.querySelectorAll('.bar span')].map(bar => {share}).join()"));
    assert_eq!(bars, "violation0.5,warning0.5,violation0.5");
    let drawn = [":lent", ":due", ":loan42", "\"2026-03-09\"^^xsd:date", "\"2025-03-30\"^^xsd:date"];
    assert_eq!(browser.texts(".result:last-child svg text"), drawn);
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
    let nodes = || browser.texts(".result > summary code").join(" ");
    assert_eq!(nodes(), ":loan41 :loan42 :origin");
    browser.click("#chart .row");
    assert_eq!(nodes(), ":loan41 :loan42");
    browser.click("#constraint option[value=':lent sh:lessThan :due']");
    assert_eq!(nodes(), ":loan42");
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
    assert!(count(&browser) == "1 result" && browser.texts(".result")[0].starts_with("fixed :walden lacks"));
    assert_self_contained(&browser);
}

#[test]
#[ignore = "needs a browser"]
fn hostile_text_is_shown_as_text() {
    let scratch = hostile();
    let browser = open(&scratch, "");
    for number in 4..=HOSTILE.len() {
        browser.click(&format!(".result:nth-child({number}) > summary"));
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
fn a_hundred_thousand_results_are_shown_a_page_at_a_time() {
    let shapes = ":S sh:targetClass :C ;
        sh:property [ sh:path :p ; sh:datatype xsd:integer ] , [ sh:path :q ; sh:minCount 1 ; sh:severity sh:Info ] .";
    let scratch = Scratch::with(shapes, &String::from_iter((0..50_000).map(|i| format!(":n{i} a :C ; :p 'v{i}' .\n"))));
    let browser = open(&scratch, "");
    assert_eq!(count(&browser), "1 to 50 of 100,000 results");
    browser.click("#severity option[value=info]");
    browser.click("#next");
    assert_eq!(count(&browser), "51 to 100 of 50,000 results");
    assert!(browser.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 1_000);
    browser.fill("#search", ":n49999");
    assert_eq!([count(&browser), browser.texts("svg text").join(" ")], ["1 result", ":q :n49999 ?"]);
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
