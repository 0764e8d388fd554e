//! Credentials, redirects, proxies and TLS.

use std::io::Write;
use std::net::TcpListener;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use crate::faults::{SHAPES, ask};
use crate::support::command::{Run, Scratch};
use crate::support::mock::{Mock, Reply, Request, marker, ok, response, results};

fn conforming() -> Mock {
    Mock::sending(ok(&results(&[marker()])))
}

fn redirecting(status: &'static str, to: String) -> Mock {
    Mock::raw(move |_, _| Reply::Send(response(status, &format!("Location: {to}\r\n"), "")))
}

#[test]
fn secrets_are_sent_and_never_shown() {
    let scratch = Scratch::with(SHAPES, "");
    scratch.write("secret", "s3cr3t!\r\n");
    let basic = "authorization: Basic YW5uOnMzY3IzdCE=";
    for (flags, variable, user, sent) in [
        ("--user ann", "SHAPETRACE_PASSWORD", "", basic),
        ("--user ann --password-file secret", "OTHER", "", basic),
        ("", "OTHER", "ann:s3cr3t%21@", basic),
        ("", "SHAPETRACE_TOKEN", "", "authorization: Bearer s3cr3t!"),
        ("--token-file secret", "OTHER", "", "authorization: Bearer s3cr3t!"),
        ("--header X-Key:env:KEY", "KEY", "", "x-key: s3cr3t!"),
        ("--header X-Key:file:secret", "OTHER", "", "x-key: s3cr3t!"),
    ] {
        let echo = Mock::raw(|request, _| Reply::Send(response("401 Unauthorized", "", &request.head)));
        let url = echo.url.replace("//", &format!("//{user}")) + "?key=k3y-in-url%2b+%3D";
        let mut command = scratch.command(&format!("validate -v --shapes shapes.ttl --endpoint {url} {flags}"));
        let run =
            Run::from(command.env(variable, "s3cr3t!").output().unwrap()).ends(3, &["check the credentials", "***"]);
        assert!(
            ["s3cr3t", "YW5uOnMz", "k3y-in-url"].iter().all(|secret| !run.stderr.contains(secret)),
            "{}",
            run.stderr
        );
        assert!(echo.requests()[0].head.contains(sent), "{flags}: {}", echo.requests()[0].head);
    }
    ask(&scratch, &conforming().url, "validate --user ann").ends(2, &["SHAPETRACE_PASSWORD"]);
}

#[test]
fn only_queries_are_sent_and_each_is_logged() {
    let (mock, scratch) = (conforming(), Scratch::with(SHAPES, ""));
    ask(&scratch, &mock.url, "validate -v").ends(0, &["query 3:\nPREFIX", "query 3: 0 rows in "]);
    for Request { head, query } in mock.requests() {
        assert!(
            head.contains("user-agent: shapetrace/") && head.contains("gzip") && head.contains("charset=UTF-8"),
            "{head}"
        );
        assert!(
            matches!(spargebra::SparqlParser::new().parse_query(&query), Ok(spargebra::Query::Select { .. })),
            "{query}"
        );
    }
}

#[test]
fn a_redirect_keeps_the_query_but_takes_no_secret_to_another_origin() {
    let scratch = Scratch::with(SHAPES, "");
    for status in ["301 Moved Permanently", "302 Found", "307 Temporary Redirect"] {
        let elsewhere = conforming();
        let front = redirecting(status, elsewhere.url.clone());
        ask(&scratch, &front.url, "validate --header X-Key:s3cr3t").ends(3, &["was not followed"]);
        assert!(elsewhere.requests().is_empty());
        ask(&scratch, &front.url, "validate").ends(0, &[]);
        assert!(elsewhere.requests().iter().all(|request| request.query.contains("SELECT")));
    }
    let moved = Mock::raw(|request, _| {
        Reply::Send(match request.head.starts_with("POST /new ") && request.head.contains("s3cr3t") {
            true if request.is_preliminary() => request.yes(),
            true => ok(&results(&[marker()])),
            false => response("308 Permanent Redirect", "Location: /new\r\n", ""),
        })
    });
    ask(&scratch, &moved.url, "validate --header X-Key:s3cr3t").ends(0, &[]);
    ask(&scratch, &moved.url, "validate").ends(3, &["more than 5 times"]);
}

#[test]
fn a_proxy_is_used() {
    let (proxy, store, scratch) = (conforming(), conforming(), Scratch::with(SHAPES, ""));
    let mut command = scratch.command(&format!("validate --shapes shapes.ttl --endpoint {}", store.url));
    command.env_remove("NO_PROXY").env_remove("no_proxy").env("HTTP_PROXY", proxy.url.trim_end_matches("/sparql"));
    Run::from(command.output().unwrap()).ends(0, &[]);
    assert!(store.requests().is_empty() && proxy.requests()[0].head.starts_with(&format!("POST {} ", store.url)));
}

#[test]
#[cfg(target_os = "linux")]
fn only_tls_needs_the_authorities_of_the_system() {
    let (store, scratch) = (conforming(), Scratch::with(SHAPES, ""));
    let shapes = scratch.read("shapes.ttl");
    let web = Mock::raw(move |_, _| Reply::Send(response("200 OK", "", &shapes)));
    scratch.write("none.pem", "");
    let run = |endpoint: &str, proxy: &str| {
        let mut command = scratch.command(&format!("validate --shapes {} --endpoint {endpoint}", web.url));
        command.env("SSL_CERT_FILE", "none.pem").env_remove("SSL_CERT_DIR").env("HTTP_PROXY", proxy);
        Run::from(command.output().unwrap())
    };
    let secure = store.url.replace("http:", "https:");
    run(&store.url, "").ends(0, &[]);
    run(&secure, "").ends(2, &["No CA certificates", "check the certificate authorities"]);
    run(&store.url, &secure).ends(2, &["No CA certificates"]);
    run(&redirecting("308 Permanent Redirect", secure).url, "").ends(2, &["No CA certificates"]);
}

#[test]
fn tls_takes_a_private_authority_and_a_client_certificate() {
    let mut parameters = CertificateParams::new([]).unwrap();
    parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    parameters.distinguished_name.push(DnType::CommonName, "test authority");
    let authority = CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
    let [(server, server_key), (client, client_key)] = ["127.0.0.1", "client"].map(|name| {
        let key = KeyPair::generate().unwrap();
        (CertificateParams::new([name.to_owned()]).unwrap().signed_by(&key, &authority).unwrap(), key)
    });
    let mut roots = RootCertStore::empty();
    roots.add(authority.der().clone()).unwrap();
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let config = ServerConfig::builder_with_provider(Arc::clone(&provider))
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(
            WebPkiClientVerifier::builder_with_provider(Arc::new(roots), provider).build().unwrap(),
        )
        .with_single_cert(vec![server.der().clone()], PrivateKeyDer::Pkcs8(server_key.serialize_der().into()));
    let (config, listener) = (Arc::new(config.unwrap()), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("https://{}/sparql", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let mut stream = StreamOwned::new(ServerConnection::new(Arc::clone(&config)).unwrap(), socket);
            if let Some(request) = Request::read(&mut stream) {
                stream
                    .write_all(&if request.is_preliminary() { request.yes() } else { ok(&results(&[marker()])) })
                    .unwrap();
                stream.conn.send_close_notify();
                let _ = stream.flush();
            }
        }
    });
    let scratch = Scratch::with(SHAPES, "");
    scratch.write("ca.pem", authority.pem());
    scratch.write("client.pem", client.pem());
    scratch.write("key.pem", client_key.serialize_pem());
    ask(&scratch, &url, "validate --ca-cert ca.pem --client-cert client.pem --client-key key.pem").ends(0, &[]);
    let moved = redirecting("308 Permanent Redirect", url.clone());
    ask(&scratch, &moved.url, "validate --retries 0").ends(3, &["certificate"]);
    ask(&scratch, &url, "validate --client-cert client.pem --client-key key.pem").ends(3, &["certificate"]);
    ask(&scratch, &url, "validate --ca-cert ca.pem --retries 0").ends(3, &[]);
    ask(&scratch, &url, "validate --client-cert client.pem").ends(2, &["private key"]);
}
