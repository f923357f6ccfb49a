//! Monitors against a literal reading of the atoms on whole runs.

use fastrand::Rng;
use kso_automata::{Plant, Secrecy};
use kso_model::Model;

use crate::diagnostics::report;
use crate::support::{LIMITS, analyse, check};

const EVENTS: [&str; 4] = ["a", "b", "c", "u"];

/// The location of each automaton and then the shared variable, with the events between them.
#[derive(Default)]
struct Run {
    states: Vec<Vec<usize>>,
    events: Vec<String>,
}

/// Its text, and its truth.
type Formula = (String, Box<dyn Fn(&Run) -> bool>);
type Local = (String, Box<dyn Fn(&[usize]) -> bool>);
/// Its text, and where a match that starts at an event may end.
type Pattern = (String, Box<dyn Fn(&[String], usize) -> Vec<usize>>);

fn local(rng: &mut Rng, parts: usize, depth: usize) -> Local {
    let (part, state) = (rng.usize(..parts), rng.usize(..3));
    let owner = if parts == 1 { String::new() } else { format!("M[{part}].") };
    match rng.u8(..if depth == 0 { 3 } else { 7 }) {
        0 | 1 => (format!("{owner}q{state}"), Box::new(move |it| it[part] == state)),
        2 => (format!("x == {}", state % 2), Box::new(move |it| it[parts] == state % 2)),
        3 if parts > 1 => (
            format!("count(i in 0..{}: M[i].q{state}) == 1", parts - 1),
            Box::new(move |it| it[..parts].iter().filter(|&&own| own == state).count() == 1),
        ),
        kind => {
            let ((a, f), (b, g)) = (local(rng, parts, depth - 1), local(rng, parts, depth - 1));
            match kind {
                4 => (format!("not ({a})"), Box::new(move |it| !f(it))),
                5 => (format!("({a}) and ({b})"), Box::new(move |it| f(it) && g(it))),
                _ => (format!("({a}) or ({b})"), Box::new(move |it| f(it) || g(it))),
            }
        }
    }
}

fn pattern(rng: &mut Rng, depth: usize) -> Pattern {
    let event = *rng.choice(&EVENTS).unwrap();
    if depth == 0 {
        let text = if rng.bool() { "." } else { event };
        let fits = move |own: &String| text == "." || own == text;
        return (
            text.into(),
            Box::new(move |word, at| {
                Vec::from_iter(word.get(at).is_some_and(fits).then_some(at + 1))
            }),
        );
    }
    let ((a, f), (b, g)) = (pattern(rng, depth - 1), pattern(rng, depth - 1));
    match *rng.choice(&[" ", " ", "|", "?", "*", "*", "+"]).unwrap() {
        " " => (
            format!("({a}) ({b})"),
            Box::new(move |word, at| f(word, at).into_iter().flat_map(|it| g(word, it)).collect()),
        ),
        "|" => {
            (format!("{a} | {b}"), Box::new(move |word, at| [f(word, at), g(word, at)].concat()))
        }
        sign => {
            let ends = move |word: &[String], at| {
                let (mut ends, mut done) = (f(word, at), 0);
                while sign != "?" && done < ends.len() {
                    let more: Vec<_> =
                        f(word, ends[done]).into_iter().filter(|it| !ends.contains(it)).collect();
                    ends.extend(more);
                    done += 1;
                }
                ends.extend((sign != "+").then_some(at));
                ends
            };
            (format!("({a}){sign}"), Box::new(ends))
        }
    }
}

fn formula(rng: &mut Rng, parts: usize, depth: usize) -> Formula {
    let (text, holds) = local(rng, parts, 2);
    match rng.u8(..if depth == 0 { 11 } else { 20 }) {
        0 => (text, Box::new(move |run| holds(run.states.last().unwrap()))),
        1..=3 => (format!("initially({text})"), Box::new(move |run| holds(&run.states[0]))),
        4..=6 => {
            (format!("ever({text})"), Box::new(move |run| run.states.iter().any(|it| holds(it))))
        }
        7..=9 => {
            let (text, ends) = pattern(rng, 3);
            (
                format!("matches({text})"),
                Box::new(move |run| ends(&run.events, 0).contains(&run.events.len())),
            )
        }
        10 => (
            "accepts(EndsInA)".into(),
            Box::new(|run| {
                run.events.iter().rfind(|it| *it == "a" || *it == "u").is_some_and(|it| it == "a")
            }),
        ),
        kind => {
            let ((a, f), (b, g)) = (formula(rng, parts, depth - 1), formula(rng, parts, depth - 1));
            match kind % 3 {
                0 => (format!("not ({a})"), Box::new(move |it| !f(it))),
                1 => (format!("({a}) and ({b})"), Box::new(move |it| f(it) && g(it))),
                _ => (format!("({a}) or ({b})"), Box::new(move |it| f(it) || g(it))),
            }
        }
    }
}

fn file(rng: &mut Rng, parts: usize, check: &str) -> String {
    let mut text =
        "var x in 0..1; automaton EndsInA {; initial p; marked q; p -a, u-> p; p -a-> q; }; "
            .to_owned();
    for part in 0..parts {
        text += &format!(
            "automaton \"M[{part}]\" {{; states q0, q1, q2; initial q0, q{}; ",
            rng.usize(..3)
        );
        for event in EVENTS.iter().filter(|_| part == 0 || rng.bool()).collect::<Vec<_>>() {
            for _ in 0..3 {
                let action = rng.choice(["", "", " when x == 0", " do x = 1 - x"]).unwrap();
                text += &format!("q{} -{event}-> q{}{action}; ", rng.usize(..3), rng.usize(..3));
            }
        }
        text += if parts == 1 { "q0 -c-> q0 when x == 1; " } else { "q0 -c-> q0 when x == 1; }; " };
    }
    let header =
        if parts == 1 { String::new() } else { format!("system S = M[0..{}] {{; ", parts - 1) };
    format!("{text}{header}unobservable u; {check}; }}")
}

/// The model has the same steps with the monitors, which tell the run's secrecy.
fn walk(model: &Model, rng: &mut Rng, expected: &dyn Fn(&Run) -> Secrecy, met: &mut [usize; 3]) {
    let budget = &LIMITS.budget();
    let (flat, plain) = (model.flat(budget).unwrap(), model.pictured(budget).unwrap());
    assert_eq!(flat.automaton.initial().len(), plain.automaton.initial().len());
    let (mut run, mut state) = (Run::default(), *rng.choice(flat.automaton.initial()).unwrap());
    for _ in 0..16 {
        let name = flat.name(state);
        assert_eq!(name, plain.name(flat.pictured(state)));
        run.states.push(name.chars().filter_map(|c| Some(c.to_digit(10)? as usize)).collect());
        assert_eq!(
            flat.automaton.secrecy(state),
            expected(&run),
            "{:?} {:?}",
            run.states,
            run.events
        );
        met[expected(&run) as usize] += 1;
        let edges = flat.automaton.edges(state);
        let mut steps: Vec<_> =
            edges.iter().map(|it| (it.event, flat.pictured(it.target))).collect();
        steps.sort_unstable();
        steps.dedup();
        assert!(
            plain
                .automaton
                .edges(flat.pictured(state))
                .iter()
                .map(|it| (it.event, it.target))
                .eq(steps)
        );
        let Some(edge) = rng.choice(edges) else { return };
        run.events.push(model.events[edge.event.index()].clone());
        state = edge.target;
    }
}

#[test]
fn monitors_block_nothing_and_tell_the_truth() {
    let mut met = [0; 3];
    for seed in 0..700 {
        let rng = &mut Rng::with_seed(seed);
        let parts = rng.usize(1..=3);
        let (of, against) = (formula(rng, parts, 2), rng.bool().then(|| formula(rng, parts, 1)));
        let end = against.as_ref().map(|it| format!(" against {}", it.0)).unwrap_or_default();
        let text = file(rng, parts, &format!("check current of {}{end}", of.0));
        let analysis = analyse(&text);
        assert!(!analysis.has_errors(), "{text}\n{:?}", report(&analysis));
        let expected = |run: &Run| match (of.1(run), against.as_ref().map(|it| it.1(run))) {
            (_, Some(true)) | (false, None) => Secrecy::Nonsecret,
            (true, _) => Secrecy::Secret,
            (false, _) => Secrecy::Neutral,
        };
        println!("{text}");
        (0..8).for_each(|_| walk(&analysis.blocks.last().unwrap().model, rng, &expected, &mut met));
    }
    assert!(met.iter().all(|&count| count > 2000), "{met:?}");
}

#[test]
fn a_pattern_with_many_subsets_is_followed_on_demand() {
    let (rng, mut met) = (&mut Rng::with_seed(1), [0; 3]);
    let text = format!(
        "automaton M {{; initial q0; q0 -a, b-> q0; q0 -c-> q1; q1 -c-> q0; check current of matches(.* a{}) and ever(q1); }}",
        " .".repeat(10)
    );
    let analysis = analyse(&text);
    let model = &analysis.blocks[1].model;
    assert!(matches!(model.plant(), Plant::System(system) if system.subsets.len() == 1));
    let expected = |run: &Run| match run.events.iter().nth_back(10).is_some_and(|it| it == "a")
        && run.states.contains(&vec![1])
    {
        true => Secrecy::Secret,
        false => Secrecy::Nonsecret,
    };
    (0..100).for_each(|_| walk(model, rng, &expected, &mut met));
    assert!(met[0] > 50, "{met:?}");
}

#[test]
fn mistakes() {
    let texts = [
        "check strong 1 of q against p",
        "check current against p",
        "check current of matches(goo)",
        "check current of matches(go || go)",
        "check current of matches(go, go)",
        "check current of matches((go)",
        "check current of ever(matches(go))",
        "check current of evre(q)",
        "secret q when ever(p)",
        "check current of accepts(Wtach)",
        "check current of accepts(G)",
        "check current of accepts(Counter)",
        "check current of accepts(Watch)",
        "check current of accepts(Broken)",
        "check current of accepts(Unmarked); }; automaton Unmarked {; initial p; p -go-> p",
        "check current of not accepts(q); check current of q against q; }; automaton q {; initial p; p -go-> p",
        "check current of q against q",
        "controllable go; uncontrollable go",
        "uncontrollable goo",
    ];
    check("behaviour-mistakes", &texts, |text| {
        let broken = if text.contains("Broken") { "automaton Broken {; }" } else { "" };
        let analysis = analyse(&format!(
            "automaton G {{; initial p; p -go-> q; {text}; }}; automaton Counter {{; var n in 0..1; initial p; }}; \
             automaton Watch {{; initial p; marked p; p -go, stop-> p; }}; {broken}"
        ));
        report(&analysis)
    });
}
