//! What is written, in the tools that it is written for.

use std::fs;
use std::process::Command;

use fastrand::Rng;
use kso_automata::{Automaton, EventId, NamedAutomaton, StateId, Transition};
use kso_formats::{Drawing, Format, View, read_gen, refusal, write, write_panel_dot};
use tempfile::{TempDir, tempdir};

use crate::models::{all_names, describe, model, random_model, ring};

fn run(folder: &TempDir, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    let [out, err]: [String; 2] =
        [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into());
    assert!(output.status.success(), "{out}\n{err}");
    out
}

/// Has libFAUDES load each file and save it again, in both of its forms.
const RESAVE: &str = "
import faudes, glob
for name in glob.glob('*.gen'):
    system = faudes.System(name)
    system.Write(name + '.tokens')
    system.XWrite(name + '.xml')
";

#[test]
#[ignore = "needs the Python package faudes"]
fn libfaudes_reads_what_kso_writes_and_kso_what_it_writes() {
    let folder = tempdir().unwrap();
    let path = |name: String| folder.path().join(name);
    // libFAUDES saves these two without quotes, and then takes them for numbers itself.
    let names: Vec<_> = all_names().into_iter().filter(|n| !["true", "inf"].contains(n)).collect();
    let random = (0..200).map(|seed| random_model(&mut Rng::with_seed(seed), &names));
    let texts: Vec<_> =
        random.chain([ring(&all_names())]).map(|m| write(&m, Format::Gen).text).collect();
    for (index, text) in texts.iter().enumerate() {
        fs::write(path(format!("{index}.gen")), text).unwrap();
    }
    let python = std::env::var("KSO_PYTHON").unwrap_or("python3".into());
    run(&folder, &python, &["-c", RESAVE]);
    for (index, text) in texts.iter().enumerate() {
        for form in ["tokens", "xml"] {
            let saved = fs::read_to_string(path(format!("{index}.gen.{form}"))).unwrap();
            let again = read_gen(&saved).unwrap_or_else(|error| panic!("{error:?} in {saved}"));
            assert_eq!(describe(&again.model), describe(&read_gen(text).unwrap().model), "{saved}");
        }
    }
}

fn svg(dot: &str) -> String {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("model.dot"), dot).unwrap();
    run(&folder, "dot", &["-Tsvg", "model.dot"])
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_awkward_names_as_text() {
    let model = &ring(&all_names());
    let panel = write_panel_dot(&Drawing { model, view: View::Model, shown: None, captions: None });
    for svg in [svg(&write(model, Format::Dot).text), svg(&panel)] {
        let texts = svg.split("</text>").filter_map(|part| part.rsplit('>').next());
        let entities = [
            ("&lt;", "<"),
            ("&gt;", ">"),
            ("&quot;", "\""),
            ("&#39;", "'"),
            ("&#45;", "-"),
            ("&amp;", "&"),
        ];
        let plain =
            |text: &str| entities.iter().fold(text.to_owned(), |t, (from, to)| t.replace(from, to));
        let texts: Vec<_> = texts.map(plain).collect();
        let is_visible = |name: &&String| !name.is_empty() && !name.starts_with(' ');
        for name in model.states.iter().filter(is_visible) {
            let shown = name.replace('\t', "␉").replace('\u{1}', "␁");
            assert_eq!(texts.iter().filter(|text| **text == shown).count(), 2, "{name:?}");
        }
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_takes_a_very_long_name() {
    let name = "é\\\",".repeat(10_000);
    assert_eq!(svg(&write(&ring(&[&name, "q"]), Format::Dot).text).matches('é').count(), 20_000);
}

fn typeset(model: &NamedAutomaton) {
    assert_eq!(refusal(model, Format::Tikz), None);
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("model.tex"), write(model, Format::Tikz).text).unwrap();
    let arguments = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "model.tex"];
    run(&folder, "pdflatex", &arguments);
    let log =
        String::from_utf8_lossy(&fs::read(folder.path().join("model.log")).unwrap()).into_owned();
    assert!(log.contains("(1 page") && !log.contains("Missing character"), "{log}");
}

#[test]
#[ignore = "needs pdflatex with TikZ"]
fn latex_sets_awkward_names() {
    typeset(&ring(&all_names()));
    let characters: Vec<_> = (' '..'\u{250}').chain('Α'..='ω').chain('←'..'⊦').collect();
    let names: Vec<String> = characters.chunks(8).map(String::from_iter).collect();
    typeset(&ring(&names.iter().map(String::as_str).collect::<Vec<_>>()));
    typeset(&model("states >p; events u/, a; p a p; p u p"));
}

#[test]
#[ignore = "needs pdflatex with TikZ"]
fn latex_sets_the_largest_pictures_that_are_not_refused() {
    let names: Vec<_> = (0..500).map(|n| format!("state_{n}_of_a_ring")).collect();
    let mut model = ring(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let mut random = Rng::with_seed(1);
    let transition = |at: u32| Transition {
        source: StateId(at % 500),
        event: EventId(at % 500),
        target: StateId(random.u32(..500)),
    };
    let transitions: Vec<_> = (0..1500).map(transition).collect();
    let (secrecy, labels) = (model.automaton.secrecies().into(), model.automaton.labels().into());
    model.automaton = Automaton::new(secrecy, labels, vec![StateId(0)], &transitions);
    typeset(&model);
    typeset(&ring(&[&"W".repeat(900), &"状".repeat(900), "q"]));
}
