//! What only shows from inside: which searches start, and what a crash does.

use std::io::{BufReader, PipeReader, PipeWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use kso_automata::{Budget, Plant};
use kso_syntax::Tree;
use kso_verify::{Outcome, Question};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Position, Range, TextDocumentContentChangeEvent};

use crate::encoding::Encoding;
use crate::server::Workers;
use crate::text::Text;
use crate::transport::{Frame, read_frame, serve};

const URI: &str = "untitled:a";
const MODELS: &str = "automaton A {\ncheck weak 1\ninitial p\nsecret s\np -a-> s\np -a-> t\ns -b-> p\n}\n\
                      automaton B {\ncheck strong 2\ninitial p\nsecret s\np -a-> s\np -a-> t\n}\n";

struct Session {
    input: PipeWriter,
    output: BufReader<PipeReader>,
    version: u32,
    diagnostics: Value,
}

impl Session {
    fn start(workers: Workers) -> Self {
        let ((reader, input), (output, writer)) =
            (std::io::pipe().unwrap(), std::io::pipe().unwrap());
        std::thread::spawn(|| serve(reader, writer, workers));
        let mut session =
            Self { input, output: BufReader::new(output), version: 0, diagnostics: Value::Null };
        let options = json!({"timeoutSeconds": 600});
        session
            .request("initialize", json!({"capabilities": {}, "initializationOptions": options}));
        let item = json!({"uri": URI, "languageId": "kso", "version": 0, "text": ""});
        session.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": item}}));
        session
    }

    fn verifying(
        verify: impl Fn(&Plant, &Question, &Budget) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Self::start(Workers { verify: Arc::new(verify), ..Workers::default() })
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        let body = message.to_string();
        write!(self.input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"id": 1, "method": method, "params": params}));
        loop {
            let Ok(Some(Frame::Message(mut message))) = read_frame(&mut self.output) else {
                panic!("the server ended")
            };
            if message["id"] == 1 {
                return message["result"].take();
            }
            self.diagnostics = message["params"]["diagnostics"].take();
        }
    }

    fn set(&mut self, text: &str) {
        self.version += 1;
        let document = json!({"uri": URI, "version": self.version});
        let params = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.send(json!({"method": "textDocument/didChange", "params": params}));
    }

    /// The titles of all lenses, once they are `wanted`.
    fn lenses(&mut self, wanted: impl Fn(&str, &Value) -> bool) -> String {
        for _ in 0..6000 {
            let lenses = self
                .request("textDocument/codeLens", json!({"textDocument": {"uri": URI}}))
                .to_string();
            if wanted(&lenses, &self.diagnostics) {
                return lenses;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the lenses never came");
    }

    fn settle(&mut self) -> String {
        self.lenses(|lenses, _| {
            !["verifying", "at least", "shortest"].iter().any(|word| lenses.contains(word))
        })
    }
}

fn wait_for_cancel(budget: &Budget) -> Outcome {
    loop {
        if let Err(stop) = budget.check() {
            return Outcome::Unknown { stop, proved_up_to: None, tried: Default::default() };
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn only_a_changed_model_is_searched_again() {
    let searched = Arc::new(parking_lot::Mutex::new(Vec::new()));
    let log = searched.clone();
    let mut session = Session::verifying(move |plant, question, _| {
        log.lock().push(plant.clone());
        kso_verify::verify(plant, question, &Budget::default())
    });
    let mut searches = |text: &str| {
        session.set(text);
        session.settle();
        std::mem::take(&mut *searched.lock())
    };
    assert_eq!(searches(MODELS).len(), 4, "weak and strong, for each model");
    for same in [
        MODELS.replace("initial p", "# note\n   initial  p  # here"),
        MODELS.replace("p -a-> s\np -a-> t", "p -a-> t\np -a-> s"),
        MODELS.replace("weak 1", "weak 0").replace("strong 2", "strong inf"),
        MODELS.replace("automaton A", "automaton Renamed"),
    ] {
        assert_eq!(searches(&same), [], "{same}");
    }
    let changed = searches(&MODELS.replace("s -b-> p", "s -b-> p\nt -b-> p"));
    assert_eq!((changed.len(), changed[0] == changed[1]), (2, true));
    assert_eq!(searches(MODELS), [], "undo");
}

#[test]
fn the_last_witness_shows_before_the_search_ends_and_the_next_edit_cancels_that() {
    let (stall, running) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    let (stalls, count) = (stall.clone(), running.clone());
    let mut session = Session::verifying(move |plant, question, budget| {
        count.fetch_add(1, SeqCst);
        let outcome = if stalls.load(SeqCst) {
            wait_for_cancel(budget)
        } else {
            kso_verify::verify(plant, question, budget)
        };
        count.fetch_sub(1, SeqCst);
        outcome
    });
    session.set(MODELS);
    session.settle();
    stall.store(true, SeqCst);
    session.set(&MODELS.replace("s -b-> p", "s -b-> p\nt -c-> p"));
    let is_replayed =
        |lenses: &str| lenses.contains("✗ leaks: a b · in s, 1 step ago · may not be the shortest");
    session.lenses(|lenses, _| is_replayed(lenses) && running.load(SeqCst) > 0);

    session.set(&MODELS.replace("s -b-> p", "s -b-> p\nt -b-> p"));
    assert!(session.lenses(|_, _| true).contains("… verifying (before this edit: leak)"));
    session.set(MODELS);
    session.lenses(|_, _| running.load(SeqCst) == 0);
}

#[test]
fn a_crashed_search_is_a_diagnostic_and_no_verdict() {
    let mut session = Session::verifying(|plant, question, budget| {
        assert!(plant.labels().len() != 2, "on purpose");
        kso_verify::verify(plant, question, budget)
    });
    session.set(MODELS);
    let lenses = session.lenses(|lenses, diagnostics| {
        lenses.contains("? internal error")
            && lenses.contains('✓')
            && diagnostics.to_string().contains("on purpose")
    });
    assert_eq!(lenses.matches('✓').count(), 1);
}

#[test]
fn a_crashed_analysis_is_a_diagnostic_until_the_next_edit() {
    let mut session = Session::start(Workers {
        analyse: Arc::new(|analyse| {
            let analysis = analyse();
            assert!(analysis.block_named("Crash").is_none(), "on purpose");
            analysis
        }),
        ..Workers::default()
    });
    session.set(&MODELS.replace("automaton A", "automaton Crash"));
    let lenses = session.lenses(|_, diagnostics| diagnostics.to_string().contains("on purpose"));
    assert!(lenses.contains("? not verified") && !lenses.contains('✓'));
    session.set(MODELS);
    assert!(session.settle().contains('✓'));
}

#[test]
fn closing_a_document_frees_its_models() {
    let seen = Arc::new(parking_lot::Mutex::new(Vec::new()));
    let log = seen.clone();
    let mut session = Session::verifying(move |plant, _, budget| {
        if let Plant::Automaton(automaton) = plant {
            log.lock().push(Arc::downgrade(automaton));
        }
        wait_for_cancel(budget)
    });
    session.set(MODELS);
    session.lenses(|_, _| seen.lock().len() >= 2);
    session
        .send(json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": URI}}}));
    session.lenses(|_, _| seen.lock().iter().all(|automaton| automaton.strong_count() == 0));
}

#[test]
fn the_cache_is_bounded() {
    let seen = Arc::new(parking_lot::Mutex::new(Vec::new()));
    let log = seen.clone();
    let mut session = Session::verifying(move |plant, question, budget| {
        if let Plant::Automaton(automaton) = plant {
            log.lock().push(Arc::downgrade(automaton));
        }
        kso_verify::verify(plant, question, budget)
    });
    let mut text = "automaton A {\ncheck initial\ninitial p\n".to_owned();
    for state in 0..300 {
        text += &format!("p -a-> q{state}\n");
        session.set(&format!("{text}}}"));
        session.settle();
    }
    let kept = || seen.lock().iter().filter(|automaton| automaton.strong_count() > 0).count();
    assert!(seen.lock().len() >= 300 && (200..270).contains(&kept()), "{} kept", kept());
}

#[test]
fn any_edits_give_the_tree_of_a_fresh_parse_and_keep_the_other_lines() {
    let pieces = [
        "\n",
        "\r",
        "\r\n",
        "🔒",
        "é",
        "\u{2028}",
        "{",
        "}",
        "\"",
        "#",
        "p -a-> q",
        "automaton G {",
        " ",
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for encoding in [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32] {
        for _ in 0..100 {
            let mut text = Text::new(MODELS, true);
            for _ in 0..30 {
                let before = text.tree().unwrap().clone();
                let start = Position::new(random.u32(..18), random.u32(..12));
                let end = Position::new(start.line + random.u32(..3), random.u32(..12));
                let inserted =
                    (0..random.usize(..4)).map(|_| random.choice(pieces).unwrap()).collect();
                let change = TextDocumentContentChangeEvent {
                    range: Some(Range::new(start, end)),
                    range_length: None,
                    text: inserted,
                };
                text.apply(&change, encoding);

                let after = text.tree().unwrap();
                assert_eq!(**after, Tree::parse(&text.rope().to_string()));
                let is_new = |line: &&kso_syntax::Line| {
                    !before.lines().iter().any(|old| old.is_shared_with(line))
                };
                assert!(
                    after.lines().iter().filter(is_new).count()
                        <= kso_syntax::split_lines(&change.text).count() + 1
                );
            }
        }
    }
}

#[test]
fn a_document_past_the_limit_has_no_tree_until_it_is_cut_down() {
    let mut text = Text::new(&"\n".repeat(5_000_001), true);
    assert!(text.tree().is_none() && text.trouble().unwrap().contains("5000000 lines"));
    let range = Some(Range::new(Position::new(0, 0), Position::new(5_000_000, 0)));
    text.apply(
        &TextDocumentContentChangeEvent { range, range_length: None, text: "#".into() },
        Encoding::Utf16,
    );
    assert_eq!(**text.tree().unwrap(), Tree::parse("#\n"));
}
