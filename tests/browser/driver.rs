//! Headless Chromium, through ChromeDriver, with no network.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use base64::Engine;
use serde_json::{Value, json};

/// WebDriver's name for the id of an element.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub(crate) const TAB: char = '\u{E004}';
pub(crate) const ENTER: char = '\u{E007}';
pub(crate) const DOWN: char = '\u{E015}';

pub(crate) struct Browser {
    driver: Child,
    client: reqwest::blocking::Client,
    url: String,
}

impl Browser {
    pub(crate) fn open(page: &Path) -> Self {
        let mut driver = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(Stdio::piped())
            .spawn()
            .expect("chromedriver is not on PATH");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = lines
            .find_map(|line| Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned()))
            .unwrap();
        std::thread::spawn(move || lines.for_each(drop));
        let client = reqwest::blocking::Client::builder().no_proxy().timeout(None).build().unwrap();
        let mut browser = Self { driver, client, url: format!("http://127.0.0.1:{port}/session") };
        let mut flags = Vec::from_iter(
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --no-proxy-server \
             --disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1100,1150"
                .split_whitespace(),
        );
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND");
        // As root, Chromium does not start with its sandbox.
        flags.extend(
            Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n").then_some("--no-sandbox"),
        );
        let wanted = json!({ "goog:chromeOptions": { "args": flags }, "goog:loggingPrefs": { "browser": "ALL", "performance": "ALL" } });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.url += &format!("/{}", session["sessionId"].as_str().unwrap());
        // What the start page loads and says is not the report's doing.
        browser.post("/url", json!({ "url": "about:blank" }));
        drop((browser.requests(), browser.complaints()));
        browser.post("/url", json!({ "url": url::Url::from_file_path(page).unwrap().as_str() }));
        browser
    }

    fn send(&self, request: reqwest::blocking::RequestBuilder) -> Value {
        let response = request.send().unwrap();
        let (status, text) = (response.status(), response.text().unwrap());
        assert!(status.is_success(), "{text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.send(self.client.post(format!("{}{path}", self.url)).body(body.to_string()))
    }

    pub(crate) fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// The text of each element that a selector matches.
    pub(crate) fn texts(&self, selector: &str) -> Vec<String> {
        serde_json::from_value(
            self.evaluate(&format!("[...document.querySelectorAll({selector:?})].map(node => node.textContent)")),
        )
        .unwrap()
    }

    fn element(&self, selector: &str) -> String {
        format!(
            "/element/{}",
            self.post("/element", json!({ "using": "css selector", "value": selector }))[ELEMENT].as_str().unwrap()
        )
    }

    pub(crate) fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.element(selector)), json!({}));
    }

    /// Types over what a field has: Control-A, let go, Backspace, and the text.
    pub(crate) fn fill(&self, selector: &str, text: &str) {
        self.post(
            &format!("{}/value", self.element(selector)),
            json!({ "text": format!("\u{E009}a\u{E000}\u{E003}{text}") }),
        );
    }

    pub(crate) fn press(&self, keys: &[char]) {
        let strokes =
            keys.iter().flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key })));
        self.post(
            "/actions",
            json!({ "actions": [{ "type": "key", "id": "keyboard", "actions": Vec::from_iter(strokes) }] }),
        );
    }

    pub(crate) fn printed_pages(&self) -> usize {
        let pdf = base64::engine::general_purpose::STANDARD.decode(self.post("/print", json!({})).as_str().unwrap());
        String::from_utf8_lossy(&pdf.unwrap()).matches("/Type /Page\n").count()
    }

    fn log(&self, kind: &str) -> Vec<String> {
        let entries = self.post("/se/log", json!({ "type": kind }));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].as_str().unwrap().to_owned()).collect()
    }

    /// Script errors, and whatever the page's policy has refused.
    pub(crate) fn complaints(&self) -> Vec<String> {
        self.log("browser")
    }

    /// The URLs that have been asked for since the last call.
    pub(crate) fn requests(&self) -> Vec<String> {
        let events = self
            .log("performance")
            .into_iter()
            .map(|text| serde_json::from_str::<Value>(&text).unwrap()["message"].take());
        let sent = events.filter(|event| event["method"] == "Network.requestWillBeSent");
        sent.map(|event| event["params"]["request"]["url"].as_str().unwrap().to_owned()).collect()
    }

    pub(crate) fn screenshot(&self) -> Vec<u8> {
        let text = self.send(self.client.get(format!("{}/screenshot", self.url)));
        base64::engine::general_purpose::STANDARD.decode(text.as_str().unwrap()).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = (self.client.delete(&self.url).send(), self.driver.kill(), self.driver.wait());
    }
}
