//! A store that fails: the outcome is the whole answer or status 3, and never a part.

use std::io::{BufRead, BufReader};
use std::sync::{Arc, Mutex};

use shapetrace::{Endpoint, ErrorKind, Selection, Source};

use crate::packing::gzip;
use crate::support::command::{Run, Scratch};
use crate::support::mock::{JSON, Mock, Reply, cell, checks, fault, iri, marker, ok, response, results, row};
use crate::support::{shapes, validate, whole};

pub(crate) const SHAPES: &str = ":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 .";
pub(crate) const FOUR_CHECKS: &str = ":S sh:targetClass :C ; sh:path :p ; sh:hasValue :a , :b , :c , :d .";

pub(crate) const TSV: &str = "Content-Type: text/tab-separated-values; charset=utf-8\r\n";
pub(crate) const HEADER: &str = "?check\t?focus\t?value\t?path\t?end\n";

pub(crate) fn ask(scratch: &Scratch, url: &str, arguments: &str) -> Run {
    scratch.run(&format!("{arguments} --shapes shapes.ttl --endpoint {url}"))
}

fn triple(subject: String) -> String {
    row(&[("s", subject), ("p", iri("p")), ("o", iri("o"))])
}

fn source(mock: &Mock) -> Source {
    Source::endpoint(Endpoint::new(&mock.url).unwrap())
}

/// Both a report and a fragment end in status 3 with this message, claim nothing, and leave the old file.
#[track_caller]
fn assert_refused(mock: &Mock, flags: &str, says: &str) {
    let scratch = Scratch::with(SHAPES, "");
    scratch.write("old.ttl", "old");
    for verb in ["validate", "fragment"] {
        ask(&scratch, &mock.url, &format!("{verb} {flags} -o old.ttl")).ends(3, &[says]);
        assert_eq!((scratch.read("old.ttl").as_str(), scratch.files().len()), ("old", 3));
    }
    for format in ["text", "turtle"] {
        let report = ask(&scratch, &mock.url, &format!("validate {flags} --format {format}")).ends(3, &[says]).stdout;
        assert!(!report.contains("conforms"), "{report}");
    }
}

#[test]
fn a_body_cut_at_any_byte_is_refused() {
    let body = results(&[fault(1, iri("a")), marker()]);
    let table = format!("{HEADER}1\t<http://example.org/a>\t\t\t\n\t\t\t\t\"end\"\n");
    let chunked = format!("{:x}\r\n{body}\r\n0\r\n\r\n", body.len());
    let sent = Arc::new(Mutex::new(Vec::new()));
    let current = Arc::clone(&sent);
    let mock = Mock::new(move |_| Reply::Send(current.lock().unwrap().clone()));
    let scratch = Scratch::with(SHAPES, "");
    for (headers, body) in [
        (JSON.into(), body.clone().into_bytes()),
        (format!("{JSON}Transfer-Encoding: chunked\r\n"), chunked.into_bytes()),
        (format!("{JSON}Content-Encoding: gzip\r\n"), gzip(body.as_bytes())),
        (TSV.into(), table.into_bytes()),
    ] {
        scratch.write("report.txt", "old");
        for length in 0..=body.len() {
            *sent.lock().unwrap() = response("200 OK", &headers, &body[..length]);
            ask(&scratch, &mock.url, "validate -o report.txt").ends(if length == body.len() { 1 } else { 3 }, &[]);
            assert_eq!(scratch.read("report.txt") == "old", length < body.len(), "{length} bytes of {headers}");
        }
    }
}

#[test]
fn a_well_formed_answer_without_its_last_rows_is_refused() {
    assert_refused(&Mock::sending(ok(&results(&[]))), "", "stops after 0 rows");
    let some = |request: &crate::support::mock::Request| {
        if checks(&request.query).is_empty() { triple(iri("a")) } else { fault(1, iri("a")) }
    };
    assert_refused(&Mock::new(move |request| Reply::Send(ok(&results(&[some(request)])))), "", "stops after 1 rows");
    assert_refused(
        &Mock::new(move |request| Reply::Send(ok(&results(&[marker(), some(request)])))),
        "",
        "after the end marker",
    );
}

#[test]
fn anything_after_the_rows_is_refused_and_quoted() {
    let whole = results(&[marker()]);
    assert_refused(&Mock::sending(ok(&format!("{whole}\nOut of memory"))), "", "the store said: Out of memory");
    assert_refused(
        &Mock::sending(ok(&format!("{}\n## Query cancelled", whole.trim_end_matches("]}}").to_owned() + "}"))),
        "",
        "Query cancelled",
    );
}

#[test]
fn a_table_is_read_strictly_and_only_from_a_store_that_writes_it_faithfully() {
    let (scratch, end) = (Scratch::with(SHAPES, ""), "\t\t\t\t\"end\"\n");
    let run = |body: String, flags: &str| {
        ask(&scratch, &Mock::sending(response("200 OK", TSV, body)).url, &format!("validate {flags}"))
    };
    run(format!("{HEADER}{end}"), "").ends(0, &[]);
    run(format!("{HEADER}{end}"), "--store rdf4j").ends(3, &["not SPARQL results"]);
    run(format!("{HEADER}{end}## Query cancelled\n"), "").ends(3, &["the store said: ## Query cancelled"]);
    run(format!("?focus\t?check\t?value\t?path\t?end\n{end}"), "").ends(3, &["line 1"]);
    for focus in ["a", "<a", "<a>\t", "\"a", "\"a\"b", "\"a\"@", "\"\\q\"", "\"\\u12\"", "<<( <a> <b>"] {
        run(format!("{HEADER}1\t{focus}\t\t\t\n{end}"), "").ends(3, &["line 2"]);
    }
}

#[test]
fn what_is_not_a_result_is_refused() {
    let page =
        response("200 OK", "Content-Type: text/html\r\n", "<html><style>p {}</style><h1>Please log in</h1></html>");
    assert_refused(
        &Mock::raw(move |_, _| Reply::Send(page.clone())),
        "",
        "text/html, not SPARQL results: Please log in",
    );
    for body in ["{}", r#"{"head":{},"boolean":true}"#, r#"{"results":{}}"#, "[]", "null", "<html/>"] {
        assert_refused(&Mock::sending(ok(body)), "", "not SPARQL results");
    }
    for wrong in [row(&[]), fault(7, iri("a")), row(&[("other", iri("a"))]), triple(cell("literal", "a"))] {
        assert_refused(&Mock::sending(ok(&results(&[wrong, marker()]))), "", "");
    }
}

#[test]
fn an_error_status_is_refused_in_the_stores_words() {
    for status in [
        "400 Bad Request",
        "401 Unauthorized",
        "404 Not Found",
        "429 Too Many Requests",
        "500 Internal Server Error",
        "503 Service Unavailable",
    ] {
        assert_refused(
            &Mock::sending(response(status, "", "Not \u{1B}[31mtoday")),
            "--retries 0",
            &format!("HTTP {status}: Not \\u{{1b}}[31mtoday"),
        );
    }
    assert_refused(&Mock::sending(response("204 No Content", JSON, "")), "", "204");
}

#[test]
fn an_answer_that_says_it_is_partial_is_refused() {
    for (status, header) in [
        ("206 Partial Content", ""),
        ("200 OK", "X-SPARQL-MaxRows: 100\r\n"),
        ("200 OK", "X-SQL-State: S1TAT\r\n"),
        ("200 OK", "X-SPARQL-Anytime: timeout=1\r\n"),
    ] {
        assert_refused(
            &Mock::sending(response(status, &format!("{JSON}{header}"), results(&[marker()]))),
            "",
            "the store",
        );
    }
}

#[test]
fn a_stall_ends_at_the_deadline() {
    for sent in [Vec::new(), ok(r#"{"results":{"bindings":["#)] {
        assert_refused(&Mock::new(move |_| Reply::Stall(sent.clone())), "--timeout 0.4", "within the time-out");
    }
}

#[test]
fn a_reset_is_refused() {
    for sent in [Vec::new(), ok(r#"{"results":{"bindings":["#)] {
        assert_refused(&Mock::new(move |_| Reply::Reset(sent.clone())), "--retries 1", "");
    }
}

#[test]
fn a_busy_store_is_tried_again_but_not_for_ever() {
    let busy = |after: &str| Reply::Send(response("503 Service Unavailable", &format!("Retry-After: {after}\r\n"), ""));
    let recovering = Mock::raw(move |request, number| match number {
        _ if request.is_preliminary() => Reply::Send(request.yes()),
        1 => busy("0"),
        2 => busy("Wed, 21 Oct 2015 07:28:00 GMT"),
        3 => Reply::Send(response("429 Too Many Requests", "", "<script>\nsetTimeout(reload)\n</script>Busy")),
        _ => Reply::Send(ok(&results(&[fault(1, iri("a")), marker()]))),
    });
    assert_eq!(validate(&shapes(SHAPES), &source(&recovering)), ["<a> MinCount <p>"]);
    for (after, requests) in [("0", 4), ("86400", 1)] {
        let down = Mock::raw(move |_, _| busy(after));
        assert_eq!(
            whole(source(&down).validate(&shapes(SHAPES), &Selection::default())).unwrap_err().kind(),
            ErrorKind::Store
        );
        assert_eq!(down.requests().len(), requests);
    }
}

#[test]
fn a_validation_that_is_too_much_is_halved_and_gives_each_result_once() {
    type TooMuch = fn(Vec<String>) -> Reply;
    let ways: [TooMuch; 4] = [
        |_| Reply::Send(response("503 Service Unavailable", "", "Query timed out")),
        |rows| Reply::Send(ok(&results(&rows[..3]))),
        |rows| Reply::Send(ok(&(results(&rows[..1]).replace("]}}", "") + "\n## Query cancelled"))),
        |rows| Reply::Stall(ok(&results(&rows[..2]).replace("]}}", ","))),
    ];
    for (too_much, flags) in
        ways.into_iter().flat_map(|way| ["", "--store graphdb", "--jobs 2"].map(|flags| (way, flags)))
    {
        let mock = Mock::new(move |request| {
            let rows: Vec<_> = checks(&request.query)
                .iter()
                .flat_map(|check| ["a", "b"].map(|focus| fault(*check, iri(focus))))
                .collect();
            if rows.len() > 2 { too_much(rows) } else { Reply::Send(ok(&results(&[rows, vec![marker()]].concat()))) }
        });
        let report = ask(&Scratch::with(FOUR_CHECKS, ""), &mock.url, &format!("validate --query-timeout 2 {flags}"))
            .ends(1, &[])
            .stdout;
        for value in ["a", "b", "c", "d"] {
            assert_eq!(report.matches(&format!("sh:hasValue :{value}")).count(), 2, "{flags}: {report}");
        }
    }
}

#[test]
fn the_search_for_misordered_values_is_halved_too() {
    let mock = Mock::raw(|request, _| {
        Reply::Send(match request.query.matches("LIMIT 1").count() {
            2.. => response("503 Service Unavailable", "", "Query timed out"),
            1 if checks(&request.query).is_empty() => request.yes(),
            _ => ok(&results(&[marker()])),
        })
    });
    assert_eq!(validate(&shapes(":S sh:targetClass :C ; sh:path :p ; sh:lessThan :q ."), &source(&mock)), [""; 0]);
    assert!(mock.requests().iter().any(|request| request.query.matches("LIMIT 1").count() == 2));
}

#[test]
fn blank_nodes_of_different_answers_are_never_merged() {
    let mock = Mock::new(|request| {
        Reply::Send(ok(&results(&[fault(checks(&request.query)[0], cell("bnode", "b0")), marker()])))
    });
    let parts = Source::endpoint(Endpoint::new(&mock.url).unwrap().jobs(2));
    let results = whole(parts.validate(&shapes(FOUR_CHECKS), &Selection::default())).unwrap();
    assert_eq!(results.iter().map(|result| result.focus()).collect::<std::collections::HashSet<_>>().len(), 4);
}

#[test]
fn what_stores_add_to_the_format_is_taken_and_written_safely() {
    let typed = r#"{"type":"typed-literal","datatype":"a:t","value":"1"}"#.to_owned();
    let rows = [
        triple(cell("bnode", "nodeID://b1")),
        triple(cell("uri", "a:b> <a:c>\n")),
        row(&[("s", iri("s")), ("p", iri("p")), ("o", typed)]),
        marker(),
    ];
    let body = format!(
        r#"{{"head":{{"link":[]}},"results":{{"distinct":false,"bindings":[{}],"ordered":true}},"meta":{{}}}}"#,
        rows.join(",")
    );
    let fragment = ask(&Scratch::with(SHAPES, ""), &Mock::sending(ok(&body)).url, "fragment").ends(0, &[]).stdout;
    let lines: Vec<_> = fragment.lines().map(|line| line.split(' ').collect::<Vec<_>>()).collect();
    assert!(lines.len() == 3 && lines.iter().all(|line| line.len() == 4), "{fragment}");
    assert!(lines[2][0].ends_with("_nodeID_3A_2F_2Fb1") && lines[1][2] == "\"1\"^^<a:t>", "{fragment}");
}

#[test]
#[cfg(unix)]
fn rows_are_written_as_they_arrive_and_an_interrupt_leaves_the_old_file() {
    let mock = Mock::new(|_| Reply::Stall(ok(&results(&[triple(iri("first"))]).replace("]}}", ","))));
    let scratch = Scratch::with(SHAPES, "");
    let fragment = format!("fragment --shapes shapes.ttl --endpoint {} --timeout 60", mock.url);
    let mut child = scratch.command(&fragment).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert!(line.starts_with("<http://example.org/first>") && child.try_wait().unwrap().is_none());
    child.kill().unwrap();
    child.wait().unwrap();

    scratch.write("old.nt", "old");
    let script = format!(
        "\"$0\" {fragment} -o old.nt & until ls -A | grep -q part; do sleep 0.05; done; kill -$SIGNAL $!; wait $!"
    );
    for signal in ["INT", "TERM"] {
        let status = scratch.shell(&script.replace("$SIGNAL", signal)).status;
        assert!(status > 128, "{status}");
        assert_eq!((scratch.read("old.nt").as_str(), scratch.files().len()), ("old", 3));
    }
}
