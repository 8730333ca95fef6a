//! The loop that talks to the editor.

use std::collections::{BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};
use typewright_driver::{GRACE, Options};
use typewright_source::Index;
use typewright_source::limits::STACK;

use crate::analysis::{Analysis, Progress, Stage, Work, is_cancelled};
use crate::answers::Answers;
use crate::diagnostics;
use crate::document::{DEFINITION, Document, HOVER, QUESTIONS, text, uri};
use crate::elsewhere::{Search, real_path};
use crate::positions::path_of;

/// How long a request waits for inference, before it is answered from the names alone. Hints wait to the end.
const PATIENCE: Duration = Duration::from_millis(500);

/// How often the loop looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(200);

struct Server<'c> {
    connection: &'c Connection,
    options: Options,
    documents: HashMap<String, Document>,
    /// The documents to analyse once no message waits, so that a burst of edits starts one analysis.
    stale: BTreeSet<String>,
    /// The requests that wait for an analysis, each with when it stops being patient.
    waiting: Vec<(Request, Instant)>,
    progress: Sender<Progress>,
    /// Takes the answers that searches of other files come to.
    found: Sender<Response>,
    roots: Vec<PathBuf>,
    analyses: u64,
    threads: Vec<JoinHandle<()>>,
    is_shut_down: bool,
}

/// Serves an editor until it leaves or [`Options::cancel`] is set, checking with `options`. Returns whether it asked to
/// shut down first.
pub fn serve(connection: &Connection, options: &Options) -> bool {
    let ((progress, stages), (found, searches)) = (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
    let (options, (documents, stale, waiting, threads, roots, analyses, is_shut_down)) =
        (options.clone(), Default::default());
    let mut server = Server {
        connection,
        options,
        documents,
        stale,
        waiting,
        progress,
        found,
        roots,
        analyses,
        threads,
        is_shut_down,
    };
    while !is_cancelled(&server.options) {
        let now = Instant::now();
        let poll = server.options.cancel.as_ref().map(|_| now + POLL);
        let next = server.waiting.iter().map(|it| it.1).filter(|&end| end > now).chain(poll).min();
        select! {
            recv(connection.receiver) -> message => match message {
                Ok(Message::Request(request)) => server.request(request),
                Ok(Message::Notification(notification)) if notification.method != "exit" => server.notification(&notification),
                Ok(Message::Response(_)) => {}
                _ => break,
            },
            recv(stages) -> stage => stage.into_iter().for_each(|stage| server.advance(stage)),
            recv(searches) -> response => response.into_iter().for_each(|response| server.send(response)),
            recv(next.map_or_else(crossbeam_channel::never, crossbeam_channel::at)) -> _ => {}
        }
        if connection.receiver.is_empty() {
            std::mem::take(&mut server.stale).iter().for_each(|uri| server.analyse(uri));
        }
        server.answer_waiting();
    }
    // The analyses end once they are cancelled, and take any child solver with them.
    server.documents.clear();
    let cancelled = Instant::now();
    while server.threads.iter().any(|thread| !thread.is_finished()) && cancelled.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(1));
    }
    server.is_shut_down
}

impl Server<'_> {
    fn send(&self, message: impl Into<Message>) {
        // If the editor is gone, the loop hears of it next.
        let _ = self.connection.sender.send(message.into());
    }

    fn refuse(&self, id: RequestId, code: ErrorCode, reason: &str) {
        self.send(Response::new_err(id, code as i32, reason.to_owned()));
    }

    fn request(&mut self, request: Request) {
        match request.method.as_str() {
            _ if self.is_shut_down => {
                self.refuse(request.id, ErrorCode::InvalidRequest, "the server has been shut down")
            }
            "initialize" => {
                let folders = request.params["workspaceFolders"].as_array().into_iter().flatten().map(|it| &it["uri"]);
                self.roots =
                    folders.chain([&request.params["rootUri"]]).filter_map(Value::as_str).map(path_of).collect();
                let capabilities = json!({
                    "positionEncoding": "utf-16",
                    "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                    "hoverProvider": true,
                    "definitionProvider": true,
                    "referencesProvider": true,
                    "documentSymbolProvider": true,
                    "inlayHintProvider": true,
                });
                let server = json!({ "name": self.options.tool_name, "version": self.options.tool_version });
                self.send(Response::new_ok(request.id, json!({ "capabilities": capabilities, "serverInfo": server })));
            }
            "shutdown" => {
                self.is_shut_down = true;
                self.drop_waiting(|_| true, ErrorCode::RequestCanceled);
                self.documents.clear();
                self.send(Response::new_ok(request.id, Value::Null));
            }
            method if QUESTIONS.contains(&method) => self.waiting.push((request, Instant::now() + PATIENCE)),
            method => self.refuse(request.id.clone(), ErrorCode::MethodNotFound, &format!("`{method}` is not offered")),
        }
    }

    fn drop_waiting(&mut self, is_dropped: impl Fn(&Request) -> bool, code: ErrorCode) {
        let (dropped, kept): (Vec<_>, _) =
            std::mem::take(&mut self.waiting).into_iter().partition(|it| is_dropped(&it.0));
        self.waiting = kept;
        dropped.into_iter().for_each(|(request, _)| self.refuse(request.id, code, "the request is out of date"));
    }

    fn notification(&mut self, Notification { method, params }: &Notification) {
        let (own, given) = (uri(params), &params["textDocument"]);
        match method.as_str() {
            "textDocument/didOpen" => {
                let mut languages = self.options.languages.iter();
                let by_extension = languages.clone().find(|language| language.claims(&path_of(own)));
                let Some(language) =
                    self.options.language.or(by_extension).or(languages.find(|it| given["languageId"] == it.name))
                else {
                    return;
                };
                let (version, text) = (given["version"].clone(), text(&given["text"]));
                self.documents.insert(
                    own.to_owned(),
                    Document { language, version, text, analysis: None, index: None, results: None },
                );
                self.invalidate(own);
            }
            "textDocument/didChange" => {
                let (Some(document), Some(changes)) =
                    (self.documents.get_mut(own), params["contentChanges"].as_array())
                else {
                    return;
                };
                document.version = given["version"].clone();
                changes.iter().filter(|change| change["text"].is_string()).for_each(|change| document.change(change));
                self.drop_waiting(|request| uri(&request.params) == own, ErrorCode::ContentModified);
                self.invalidate(own);
            }
            // Imports are read from disk, so the other documents of the language may now fare differently.
            "textDocument/didSave" => {
                let language = self.documents.get(own).map(|document| document.language.name);
                let others = self.documents.iter().filter(|it| it.0 != own && Some(it.1.language.name) == language);
                others.map(|it| it.0.clone()).collect::<Vec<_>>().iter().for_each(|other| self.invalidate(other));
            }
            "textDocument/didClose" if self.documents.remove(own).is_some() => {
                self.publish(json!({ "uri": own, "diagnostics": [] }))
            }
            "$/cancelRequest" => {
                self.drop_waiting(|request| json!(request.id) == params["id"], ErrorCode::RequestCanceled)
            }
            _ => {}
        }
    }

    fn publish(&self, parameters: Value) {
        self.send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters));
    }

    fn invalidate(&mut self, uri: &str) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        (document.analysis, document.index, document.results) = (None, None, None);
        self.stale.insert(uri.to_owned());
    }

    fn analyse(&mut self, uri: &str) {
        let Some(document) = self.documents.get_mut(uri) else { return };
        self.analyses += 1;
        self.threads.retain(|thread| !thread.is_finished());
        let (options, progress, text) = (self.options.clone(), self.progress.clone(), document.text.clone());
        match Analysis::start(Work {
            number: self.analyses,
            path: path_of(uri),
            text,
            language: document.language,
            options,
            progress,
        }) {
            Ok((analysis, thread)) => {
                document.analysis = Some(analysis);
                self.threads.push(thread);
            }
            Err(error) => {
                (document.index, document.results) = (Some(Index::default()), Some(Vec::new()));
                let message =
                    json!({ "type": 1, "message": format!("{} cannot check {uri}: {error}", self.options.tool_name) });
                self.send(Notification::new("window/showMessage".to_owned(), message));
            }
        }
    }

    fn advance(&mut self, (number, stage): Progress) {
        let is_its = |document: &Document| document.analysis.as_ref().is_some_and(|analysis| analysis.number == number);
        let Some((uri, document)) = self.documents.iter_mut().find(|it| is_its(it.1)) else { return };
        match stage {
            Stage::Names(index) => document.index = Some(index),
            Stage::Inferred(results, index) => (document.results, document.index) = (Some(results), Some(index)),
            Stage::Checked(report) => {
                let parameters = json!({ "uri": uri, "version": document.version, "diagnostics": diagnostics::of_report(&report, uri, self.options.tool_name) });
                self.publish(parameters);
            }
        }
    }

    fn answer_waiting(&mut self) {
        for (request, end) in std::mem::take(&mut self.waiting) {
            let Some(document) = self.documents.get(uri(&request.params)) else {
                self.send(Response::new_ok(request.id, Value::Null));
                continue;
            };
            let Some(answer) = document.answer(&request, Instant::now() < end) else {
                self.waiting.push((request, end));
                continue;
            };
            match self.search(document, &request) {
                Some(search) => self.answer_from_elsewhere(request, search, answer),
                None => self.send(Response::new_ok(request.id, answer)),
            }
        }
    }

    /// `None` if the document itself answers the request.
    fn search(&self, document: &Document, Request { method, params, .. }: &Request) -> Option<Search> {
        let answers = (method == HOVER || method == DEFINITION).then(|| document.answers(uri(params)))??;
        let (name, file) = answers.foreign(&params["position"])?;
        let open = self.documents.iter().map(|(uri, it)| (real_path(&path_of(uri)), (uri.clone(), it.text.clone())));
        Some(Search {
            name,
            file,
            path: path_of(uri(params)),
            includes: answers.index.includes.clone(),
            language: document.language,
            options: self.options.clone(),
            roots: self.roots.clone(),
            open: open.collect(),
        })
    }

    /// A project may be large, so it is searched on a thread. `own` is the answer if nothing is found.
    fn answer_from_elsewhere(&self, Request { id, method, .. }: Request, search: Search, own: Value) {
        let (found, mut response) = (self.found.clone(), Response::new_ok(id, own));
        let fallback = response.clone();
        let started = thread::Builder::new().stack_size(STACK).spawn(move || {
            let answer = || Answers::from_elsewhere(&search.run()?, search.language.name, method == HOVER);
            response.result = catch_unwind(AssertUnwindSafe(answer)).unwrap_or_default().or(response.result);
            // The server may have ended meanwhile.
            let _ = found.send(response);
        });
        if started.is_err() {
            self.send(fallback);
        }
    }
}
