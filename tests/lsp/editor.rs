//! Fixtures, and an editor that has one open.
//!
//! In a fixture, `#- path` starts a file, which is `Jamfile` by default, and `$0` is the cursor.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::Client;

/// Every test runs in a folder whose name is hard on URIs, globs and shells.
const FOLDER: &str = "w s+[é]";
const FOLDER_IN_URI: &str = "w%20s%2b%5b%c3%a9%5d";

pub(crate) struct Fixture {
    pub(crate) home: TempDir,
    pub(crate) root: PathBuf,
    /// The file with the cursor, or else the last one.
    pub(crate) file: String,
    pub(crate) cursor: Value,
}

impl Fixture {
    pub(crate) fn new(text: &str) -> Fixture {
        let home = tempfile::tempdir().unwrap();
        let root = home.path().join(FOLDER);
        let mut fixture = Fixture { home, root, file: String::new(), cursor: Value::Null };
        let text = unindent(text);
        let text = if text.starts_with("#- ") {
            format!("\n{text}")
        } else {
            format!("\n#- Jamfile\n{text}")
        };
        for part in text.split("\n#- ").skip(1) {
            let (path, text) = part.split_once('\n').unwrap_or((part, ""));
            fixture.write(path, &(text.trim_end_matches('\n').replace("$0", "") + "\n"));
            if fixture.cursor.is_null() {
                fixture.file = path.into();
                fixture.cursor =
                    text.find("$0").map_or(Value::Null, |offset| position(text, offset));
            }
        }
        fixture
    }

    pub(crate) fn write(&self, path: &str, text: &str) {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub(crate) fn uri(&self, path: &str) -> String {
        let mut home = self.home.path().display().to_string();
        if cfg!(windows) {
            // This is how VS Code writes a drive.
            home = format!("/{}%3A{}", home[..1].to_lowercase(), home[2..].replace('\\', "/"));
        }
        format!("file://{home}/{FOLDER_IN_URI}/{path}")
    }
}

fn unindent(text: &str) -> String {
    let Some(text) = text.strip_prefix('\n') else { return text.into() };
    let depth = text.len() - text.trim_start_matches(' ').len();
    text.trim_end()
        .lines()
        .map(|line| line.get(depth..).unwrap_or_default().to_owned() + "\n")
        .collect()
}

pub(crate) fn position(text: &str, offset: usize) -> Value {
    let column = text[..offset].rsplit('\n').next().unwrap().encode_utf16().count();
    json!({ "line": text[..offset].matches('\n').count(), "character": column })
}

pub(crate) fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(column).collect();
    start + String::from_utf16(&units).unwrap().len()
}

pub(crate) fn slice<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub(crate) fn apply(text: &str, edits: &Value) -> String {
    let mut edits: Vec<&Value> = items(edits).collect();
    edits.sort_by_key(|edit| offset(text, &edit["range"]["start"]));
    edits.iter().rfold(text.to_owned(), |mut edited, edit| {
        let [start, end] = ["start", "end"].map(|key| offset(text, &edit["range"][key]));
        edited.replace_range(start..end, edit["newText"].as_str().unwrap());
        edited
    })
}

pub(crate) fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// What a modern editor declares that it can show.
fn usual_capabilities() -> Value {
    let (formats, kinds) =
        (["markdown", "plaintext"], json!({ "valueSet": Vec::from_iter(1..=25) }));
    let signatures = json!({
        "documentationFormat": formats,
        "parameterInformation": { "labelOffsetSupport": true },
    });
    json!({
        "workspace": { "symbol": { "symbolKind": kinds } },
        "textDocument": {
            "hover": { "contentFormat": formats },
            "completion": { "completionItem": { "documentationFormat": formats }, "completionItemKind": kinds },
            "signatureHelp": { "signatureInformation": signatures },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds },
            "rename": { "prepareSupport": true },
        },
    })
}

pub(crate) struct Editor {
    pub(crate) client: Client,
    pub(crate) fixture: Fixture,
    pub(crate) capabilities: Value,
    texts: BTreeMap<String, String>,
    version: u64,
}

impl Editor {
    /// Opens the fixture's file, and waits for the evaluation.
    pub(crate) fn new(fixture: &str) -> Editor {
        Editor::with(fixture, json!({}))
    }

    /// `extra` is added to the parameters of `initialize`.
    pub(crate) fn with(fixture: &str, extra: Value) -> Editor {
        let mut editor = Editor::start(Fixture::new(fixture), extra);
        editor.open(&editor.fixture.file.clone());
        editor.settle();
        editor
    }

    pub(crate) fn start(fixture: Fixture, extra: Value) -> Editor {
        let mut client = Client::start(fixture.home.path());
        let mut params = json!({ "capabilities": usual_capabilities() });
        params.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        let capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        Editor { client, fixture, capabilities, texts: BTreeMap::new(), version: 0 }
    }

    pub(crate) fn open(&mut self, path: &str) {
        self.open_as(&self.fixture.uri(path), &self.fixture.read(path));
    }

    pub(crate) fn open_as(&mut self, uri: &str, text: &str) {
        self.version += 1;
        self.texts.insert(uri.into(), text.into());
        let item =
            json!({ "uri": uri, "languageId": "jam", "version": self.version, "text": text });
        self.client.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self.wait_for_diagnostics();
    }

    pub(crate) fn text(&self) -> String {
        self.texts[&self.fixture.uri(&self.fixture.file)].clone()
    }

    /// Replaces the first `old` of the fixture's file, without saving and without waiting.
    pub(crate) fn type_over(&mut self, old: &str, new: &str) {
        let (uri, text) = (self.fixture.uri(&self.fixture.file), self.text());
        let start = text.find(old).unwrap();
        let range =
            json!({ "start": position(&text, start), "end": position(&text, start + old.len()) });
        self.texts.insert(uri.clone(), text.replacen(old, new, 1));
        self.version += 1;
        let document = json!({ "uri": uri, "version": self.version });
        let params = json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": new }] });
        self.client.notify("textDocument/didChange", params);
    }

    pub(crate) fn move_to(&mut self, part: &str) {
        self.fixture.cursor = position(&self.text(), self.text().find(part).unwrap());
    }

    fn wait_for_diagnostics(&mut self) {
        let is_current = |params: &Value| params["version"] == self.version;
        if !self.client.latest("textDocument/publishDiagnostics").any(is_current) {
            self.client.wait_for(|message| is_current(&message["params"]));
        }
    }

    /// Waits until every project's status is final.
    pub(crate) fn settle(&mut self) {
        self.wait_for_diagnostics();
        while self
            .statuses()
            .values()
            .any(|it| it["state"] == "indexing" || it["state"] == "evaluating")
        {
            self.client.wait_for(|message| message["method"] == "jam/status");
        }
    }

    /// Sends a notification, and waits for the evaluation that it must cause.
    pub(crate) fn notify_and_settle(&mut self, method: &str, params: Value) {
        self.client.notify(method, params);
        self.client.wait_for(|message| message["params"]["state"] == "evaluating");
        self.settle();
    }

    /// The latest status of each root.
    pub(crate) fn statuses(&self) -> BTreeMap<String, Value> {
        let statuses: Vec<&Value> = self.client.latest("jam/status").collect();
        statuses
            .into_iter()
            .rev()
            .map(|it| (self.without_root(text(&it["root"])), it.clone()))
            .collect()
    }

    pub(crate) fn params(&self, extra: Value) -> Value {
        let document = json!({ "uri": self.fixture.uri(&self.fixture.file) });
        let mut params = json!({ "textDocument": document, "position": self.fixture.cursor });
        params.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        params
    }

    pub(crate) fn ask(&mut self, method: &str, extra: Value) -> Value {
        self.client.request(&format!("textDocument/{method}"), self.params(extra))
    }

    pub(crate) fn whole_range(&self) -> Value {
        json!({ "start": position("", 0), "end": position(&self.text(), self.text().len()) })
    }

    pub(crate) fn hover(&mut self) -> String {
        let hover = self.ask("hover", json!({}));
        let mut shown = self.without_root(text(&hover["contents"]["value"]));
        while let Some(start) = shown.find("](") {
            shown.replace_range(start + 1..=start + shown[start..].find(')').unwrap(), "");
        }
        shown.replace("\n\n", "\n").replace("  \n", "\n")
    }

    /// `text` with the paths in the fixture made relative.
    pub(crate) fn without_root(&self, text: &str) -> String {
        let root = self.fixture.root.display().to_string();
        text.replace(&self.fixture.uri(""), "").replace(&format!("{root}/"), "").replace(&root, ".")
    }

    pub(crate) fn path_of(&self, uri: &Value) -> PathBuf {
        match text(uri).strip_prefix(&self.fixture.uri("")) {
            Some(inner) => self.fixture.root.join(inner),
            None => text(uri).strip_prefix("file://").unwrap().into(),
        }
    }

    /// A location as `path:line text`. A file outside the fixture gets no line, since that may
    /// change.
    pub(crate) fn show(&self, location: &Value) -> String {
        let path = self.path_of(&location["uri"]);
        let contents = self
            .texts
            .get(text(&location["uri"]))
            .cloned()
            .unwrap_or_else(|| fs::read_to_string(&path).unwrap());
        let place = match path.strip_prefix(&self.fixture.root) {
            Ok(inner) => format!(
                "{}:{}",
                inner.display(),
                location["range"]["start"]["line"].as_u64().unwrap() + 1
            ),
            Err(_) => Path::new(path.file_name().unwrap()).display().to_string(),
        };
        format!("{place} {}", slice(&contents, &location["range"])).trim_end().to_owned()
    }

    pub(crate) fn show_all(&self, locations: &Value) -> String {
        items(locations).map(|location| self.show(location)).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn definition(&mut self) -> String {
        let locations = self.ask("definition", json!({}));
        self.show_all(&locations)
    }

    /// The latest diagnostics of the fixture's file, each as `line code`.
    pub(crate) fn diagnostics(&self) -> Vec<String> {
        self.diagnostics_of(&self.fixture.uri(&self.fixture.file))
    }

    /// Waits until the latest diagnostics of the file at `path` are `expected`.
    pub(crate) fn await_diagnostics(&mut self, path: &str, expected: &[&str]) {
        let uri = self.fixture.uri(path);
        while !self.has_published(path) || self.diagnostics_of(&uri) != expected {
            self.client.wait_for(|message| message["params"]["uri"] == uri);
        }
    }

    pub(crate) fn has_published(&self, path: &str) -> bool {
        let uri = self.fixture.uri(path);
        self.client.latest("textDocument/publishDiagnostics").any(|it| it["uri"] == uri)
    }

    pub(crate) fn diagnostics_of(&self, uri: &str) -> Vec<String> {
        let published = self
            .client
            .latest("textDocument/publishDiagnostics")
            .find(|it| it["uri"] == uri)
            .unwrap();
        let show = |it: &Value| {
            format!("{} {}", it["range"]["start"]["line"].as_u64().unwrap() + 1, text(&it["code"]))
        };
        items(&published["diagnostics"]).map(show).collect()
    }
}
