use kso_model::Analysis;

use crate::support::{analyse, check, edited, place};

pub fn report(analysis: &Analysis) -> Vec<String> {
    let mut lines = Vec::new();
    for d in &analysis.diagnostics {
        lines.push(format!(
            "{} {:?} {}: {}",
            place(analysis, &d.location),
            d.severity,
            d.code,
            d.message
        ));
        lines.extend(d.related.iter().map(|(at, _)| format!("  see {}", place(analysis, at))));
        lines.extend(
            d.fixes.iter().map(|fix| format!("  {}: {}", fix.title, edited(analysis, &fix.edits))),
        );
    }
    let verified = analysis.blocks.iter().filter(|block| block.plant().is_some());
    lines.push(format!(
        "verified: {:?}",
        verified.map(|block| &block.model.name).collect::<Vec<_>>()
    ));
    lines
}

#[test]
fn automata() {
    let texts = [
        "automaton G {; initial hall; secret valut; hall -a-> vault; }",
        "automaton G {; states p; events tau; initial p; p -tua-> pp; unobservable x; marked m; }",
        "automaton G {; nonsecret s; initial s; secret s; }",
        "automaton G {; initial p; p -a, b, c-> p; observable a, b as x; unobservable a; observable b as y; observable c; observable c as x; }",
        "automaton G {; initial p; p -a-> s; p -a-> n; secret s; nonsecret p; check weak 1; check strong 1; }",
        "automaton G {; p -a-> q; }",
        "automaton G {; initial \"1.5\"; secret 1.5; }",
        "automaton G {; initial \"caf\u{fffd}\"; }",
    ];
    check("automata", &texts, |text| report(&analyse(text)));
}

#[test]
fn a_broken_line_is_one_error() {
    let texts = [
        "automaton G {; inital p; p -a-> s x; secret s, x; }; automaton H {; initial p; }",
        "automaton G {; states p q; initial p; p -a-> q; }",
        "automation G {; initial p; }; system S = G {; }",
        "automaton G {; initial p; automaton H {; initial p; }",
        "automaton G {; initial p; }; p -a-> s; }",
        "automaton G {; initial p; }; what is this all about",
        "automaton G { initial p }; automaton H {; initial p; }",
        "automaton G {; initial p; }; automaton G {; initial q; }; system S = G {; }",
    ];
    check("recovery", &texts, |text| report(&analyse(text)));
}

#[test]
fn systems() {
    let parts = "automaton Pump {; initial on; on -a-> off; unobservable a; }; automaton Tank {; initial low; low -a-> low; observable a; }; ";
    let texts = [
        "system S = Pump || Tank {; }",
        "system S = Pump || Tank {; observable a; secret Pump.of or Tnak.low; }",
        "system S = Pmup || Tank || Tank {; secret Pump.on; }",
        "system S = Pump {; secret off; initial on; on -a-> on; }; system T = S {; }",
        "system S = Pump {; secret Pump.on and Pump.off; unobservable aa; check current; }",
    ];
    check("systems", &texts, |text| report(&analyse(&format!("{parts}{text}"))));
}

#[test]
fn hollow_verdicts_and_lookalikes() {
    let texts = [
        "automaton G {; initial p; check weak 1; }",
        "automaton G {; initial p; s -tau-> p; secret s; unobservable tua; observable x; check initial; }",
        "automaton A {; initial p; p -t-> p; }; automaton Block {; initial p; unobservable t; }; system S = A || Block {; }",
        "automaton A {; initial p; p -a-> s; secret s; nonsecret p; s -a-> n; }; system S = A {; check strong 1; }",
        "automaton G {; initial lobby; lobby -go-> Lobby; lobby -g\u{43e}-> q0; q0 -go-> qO; }; automaton g {; initial p; }",
    ];
    check("warnings", &texts, |text| report(&analyse(text)));
}

#[test]
fn what_was_hardly_meant() {
    let left = "automaton L {; initial idle; idle -start-> busy; busy -stop-> idle; }; ";
    let texts = [
        "automaton G {; initial lobby; secret vault; lobby -enter-> valut; vault -leave-> lobby; }",
        "automaton G {; initial lobby; secret vault; lobby -up-> stiars; stairs -enter-> vault; }",
        "automaton G {; initial q1; secret q2; q2 -a-> q1; }",
        "automaton G {; initial lobby; lobby -a-> valut; vault -b-> lobby; }; system S = G {; secret G.vault; }",
        "automaton G {; initial 1; 1 -ε-> 2; 2 -tau, eps, τ-> 1; unobservable eps; observable τ; }",
        "automaton G {; initial 1; 1 -tau-> 2; }; system S = G {; unobservable tau; }",
        &format!(
            "{left}automaton R {{; initial off; off -start-> on; on -stop-> off; }}; system S = L || R {{; unobservable stop; }}"
        ),
        &format!(
            "{left}automaton R {{; initial off; off -stop-> on; on -start-> off; }}; system S = L || R {{; }}"
        ),
    ];
    check("suspicions", &texts, |text| report(&analyse(text)));
}
