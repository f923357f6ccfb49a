//! Times `kso check` beside libmata on generated models: `cargo xtask bench peer`.

#[path = "../../server/verify/tests/models/families.rs"]
#[allow(dead_code, reason = "it has more families")]
mod families;
#[path = "../support/mod.rs"]
mod support;

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Command, Stdio};
use std::time::Instant;

use families::{REWORK, building, decoy, dense, late_leak, nth_from_last, ring, shuffle};
use kso_automata::{
    Automaton, Budget, Condition, Plant, Secrecy, compose, normalization, projected_automaton,
    strong_to_weak,
};
use serde_json::{Value, json};
use support::{Folder, ROOT};

const SECONDS: u32 = 20;

fn cases() -> Vec<(&'static str, Plant, &'static str)> {
    let ring = |stations| Plant::System(ring(stations, &[(1, REWORK)]).into());
    vec![
        ("building, 24 × 24, mended", building(24, true, 1), "strong inf"),
        ("building, 53 × 53", building(53, false, 1), "weak inf"),
        ("building, 53 × 53, mended", building(53, true, 1), "weak 2"),
        ("dense, 100 states", dense(100, 2.0, 1), "strong 2"),
        ("dense, 300 states", dense(300, 2.0, 1), "weak inf"),
        ("200th from last", nth_from_last(200), "weak inf"),
        ("late leak, 10,000 states", late_leak(5_000), "weak inf"),
        ("shuffle of 16", shuffle(16), "weak inf"),
        ("decoy of 16", decoy(16), "weak inf"),
        ("ring of 8", ring(8), "weak inf"),
        ("ring of 6", ring(6), "strong inf"),
    ]
}

/// `event` gives the number by which the file knows each of the automaton's events.
fn block(name: &str, automaton: &Automaton, event: impl Fn(usize) -> usize) -> String {
    let mut text = format!("automaton {name} {{\n");
    automaton.initial().iter().for_each(|state| writeln!(text, "initial {}", state.0).unwrap());
    for state in automaton.states().filter(|&state| automaton.is_secret(state)) {
        writeln!(text, "secret {}", state.0).unwrap();
    }
    for t in automaton.transitions() {
        writeln!(text, "{} -e{}-> {}", t.source.0, event(t.event.index()), t.target.0).unwrap();
    }
    text
}

/// No family has look-alike events.
fn model(plant: &Plant, check: &str) -> String {
    let mut text = match plant {
        Plant::Automaton(automaton) => block("G", automaton, |event| event),
        Plant::System(system) => {
            let (mut text, mut names) = (String::new(), Vec::new());
            for (at, part) in system.components.iter().enumerate() {
                names.push(format!("C{at}"));
                text += &block(&names[at], &part.automaton, |own| part.events[own].index());
                text += "}\n";
            }
            let Condition::Any(secrets) = &system.secret else { unreachable!() };
            let [Condition::In { component, states }] = &secrets[..] else { unreachable!() };
            let names = names.join(" || ");
            text + &format!("system G = {names} {{\nsecret C{component}.{}\n", states[0].0)
        }
    };
    for (event, _) in plant.labels().iter().enumerate().filter(|(_, label)| label.is_none()) {
        writeln!(text, "unobservable e{event}").unwrap();
    }
    text + &format!("check {check}\n}}\n")
}

/// The check holds if the first language lies within the second. Their words are a prefix, a mark
/// and a suffix, read by way of a secret state in the first and of a nonsecret one in the second.
fn inclusion(plant: &Plant, check: &str) -> Value {
    let budget = &Budget::default();
    let mut g = match plant {
        Plant::Automaton(automaton) => (**automaton).clone(),
        Plant::System(system) => compose(system, budget).unwrap().automaton,
    };
    let (notion, k) = check.split_once(' ').unwrap();
    if notion == "strong" {
        g = strong_to_weak(&normalization(&g, budget).unwrap().automaton, budget)
            .unwrap()
            .automaton;
    }
    let g = projected_automaton(&g, budget).unwrap();
    let (count, mark) = (g.state_count(), g.event_count());
    let side = |secrecy, k: Option<usize>| {
        // A copy of the states for the prefix, and one for each step of a bounded suffix.
        let suffix: Vec<_> = k.map_or(vec![(1, 1)], |k| (1..=k).map(|at| (at, at + 1)).collect());
        let mut transitions = Vec::new();
        for (from, to) in [(0, 0)].into_iter().chain(suffix) {
            let copy =
                g.transitions().map(|t| (t.source.index(), t.event.index(), t.target.index()));
            transitions.extend(copy.map(|(p, a, q)| [from * count + p, a, to * count + q]));
        }
        let marked = g.states().filter(|&state| g.secrecy(state) == secrecy);
        transitions.extend(marked.map(|state| [state.index(), mark, count + state.index()]));
        let states = count * (2 + k.unwrap_or(0));
        let initial: Vec<_> = g.initial().iter().map(|state| state.0).collect();
        let accepting = Vec::from_iter(count..states);
        json!({"states": states, "initial": initial, "accepting": accepting, "transitions": transitions})
    };
    json!([side(Secrecy::Secret, k.parse().ok()), side(Secrecy::Nonsecret, None)])
}

/// Whether it is opaque, and the seconds; `None` if it stays undecided.
type Attempt = Option<(bool, f64)>;

fn kso(folder: &Folder) -> Attempt {
    let started = Instant::now();
    let ran = folder.kso(&format!("check m.kso --first-leak --format json --timeout {SECONDS}"));
    assert_ne!(ran.code, 2, "{}", ran.out);
    (ran.code < 2).then(|| (ran.code == 0, started.elapsed().as_secs_f64()))
}

fn libmata(question: &str) -> Attempt {
    let python = std::env::var_os("KSO_PEER_PYTHON").expect("run `cargo xtask bench peer`");
    let mut python = Command::new(python);
    python.arg(format!("{ROOT}/tests/benchmarks/inclusion.py")).arg(SECONDS.to_string());
    let mut child = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(question.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    // The alarm leaves no exit code.
    output.status.code().map(|_| serde_json::from_slice(&output.stdout).expect("libmata failed"))
}

/// The best of three, if it takes less than a second.
fn best(attempt: impl Fn() -> Attempt) -> Attempt {
    let first = attempt()?;
    let more = (0..if first.1 < 1.0 { 2 } else { 0 }).filter_map(|_| attempt());
    more.chain([first]).min_by(|a, b| a.1.total_cmp(&b.1))
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    println!(
        "| Model | Check | Verdict | kso (ms) | libmata (ms) | Ratio |\n|---|---|---|--:|--:|--:|"
    );
    let mut ratios = Vec::new();
    for (name, plant, check) in cases() {
        let folder = Folder::with(&[("m.kso", &model(&plant, check))]);
        let question = inclusion(&plant, check).to_string();
        let (opaque, ours) = best(|| kso(&folder)).expect("kso decides every case");
        let (theirs, ratio) = match best(|| libmata(&question)) {
            Some((included, theirs)) => {
                assert_eq!(included, opaque, "{name}");
                ratios.push(theirs / ours);
                (format!("{:.1}", theirs * 1e3), format!("{:.1}", theirs / ours))
            }
            None => (format!("over {}", SECONDS * 1000), String::new()),
        };
        let verdict = if opaque { "opaque" } else { "leak" };
        println!("| {name} | `{check}` | {verdict} | {:.1} | {theirs} | {ratio} |", ours * 1e3);
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!("\nGeometric mean of the {} ratios: {mean:.1}\n", ratios.len());
}
