use kso_ide::hover;

use crate::support::{LIMITS, check, findings, with_cursor};

#[test]
fn hovers() {
    let model = "automaton G {; initial p; secret s, t; unobservable u; observable a, a2 as x; \
                 p -a-> s; p -u-> q; q -a2-> r; s -b-> p; p -c-> t; r -c-> r; lost -b-> p; check weak 1; check initial; }; \
                 automaton H {; initial h; h -b-> h; }; system S = G || H {; secret G.t; check strong 0; }";
    let spots = [
        ("secret s", 7),
        ("s, t", 3),
        ("-> r", 3),
        ("lost", 0),
        ("-u->", 1),
        ("-a2->", 1),
        ("as x", 3),
        ("-b->", 1),
        ("check weak", 0),
        ("check initial", 0),
        ("check strong", 0),
        ("system S", 7),
        ("G.t", 2),
    ];
    let marked = spots.map(|(spot, at)| format!("{}$0{}", &spot[..at], &spot[at..]));
    check("hover", &marked.each_ref().map(String::as_str), |spot| {
        let (analysis, cursor) = with_cursor(&model.replacen(&spot.replace("$0", ""), spot, 1));
        let text = hover(&analysis, &findings(&analysis), cursor, true, LIMITS.time).unwrap().text;
        text.lines().filter(|line| !line.is_empty()).map(str::to_owned).collect()
    });
}

#[test]
fn hovers_with_errors_and_odd_names() {
    let texts = [
        "automaton G {; initial p; secret $0p; p -a->; }",
        "automaton G {; initial p; p -\"```\"-> $0\"*www.a.b|_x_ http://c\"; }",
    ];
    check("hover-odd", &texts, |text| {
        let (analysis, cursor) = with_cursor(text);
        hover(&analysis, &findings(&analysis), cursor, true, LIMITS.time)
            .unwrap()
            .text
            .lines()
            .map(str::to_owned)
            .collect()
    });
}
