use kso_ide::completions;

use crate::support::{check, with_cursor};

#[test]
fn completion() {
    let models = "automaton Pump {; initial on; on -stop, \"cb1-3\"-> off; observable stop as click; broken line here now; }; \
                  automaton \"Big tank\" {; initial low; }; ";
    let texts = [
        "$0",
        "automaton P $0",
        "system S = Pump || $0",
        "automaton G {; initial lobby; $0; }",
        "automaton G {; initial lobby; lobby -a-> lo$0; }",
        "automaton G {; initial lobby; lobby -a-> lobby$0; }",
        "automaton G {; initial p; p -go, \"x y\"-> p; p -$0; }",
        "automaton G {; initial p; p -go, \"x y\"-> p; unobservable go, \"x$0; }",
        "automaton G {; initial p; p -a, b-> p; observable a as beep; observable b as $0; }",
        "automaton G {; check $0; }",
        "automaton G {; check weak $0; }",
        "automaton G {; initial p # $0; }",
        "automaton G {; initial p; check current of $0; }",
        "automaton G {; initial p; check current of ever(p) $0; }",
        "automaton G {; initial p; check current of p against ever($0; }",
        "automaton G {; initial p; p -go-> p; check current of matches(.* (go | $0; }",
        "automaton G {; initial p; check current of accepts($0; }",
        "system S = Pump || \"Big tank\" {; $0; }",
        "system S = Pump || \"Big tank\" {; secret not ($0; }",
        "system S = Pump || \"Big tank\" {; secret Pump.o$0; }",
        "system S = Pump || \"Big tank\" {; secret Pump.on $0; }",
        "system S = Pump || \"Big tank\" {; unobservable $0; }",
    ];
    check("completion", &texts, |text| {
        let (analysis, cursor) = with_cursor(&format!("{models}{text}"));
        let Some(found) = completions(&analysis, cursor) else { return Vec::new() };
        let replaced = found.span.of(analysis.tree.line(cursor.line).unwrap().text());
        vec![format!(
            "[{replaced}] {}",
            found.items.iter().map(|item| &item.text[..]).collect::<Vec<_>>().join(" · ")
        )]
    });
}
