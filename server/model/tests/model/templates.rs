//! What is said of constants, families, loops and variables.

use crate::diagnostics::report;
use crate::support::{analyse, check};

#[test]
fn mistakes() {
    let texts = [
        "automaton G {; initial s[0]; for i in 0..5 {; s[i] -a-> s[6 / (i - 3)]; }; }",
        "automaton M[i in 1..4] {; initial p; p -a-> q[i]; secret q[2]; }",
        "automaton M[i in 1..4] {; initial p; secret x; }; automaton H {; initial p; }",
        "const A = B + 1; const B = A; const C = A; automaton G {; initial s[C]; }",
        "const Size = 2; automaton G {; initial s[Szie]; }",
        "const N = 9223372036854775807 + 1; const M = 1; const M = 2",
        "automaton G {; var x in 0..2 = 3; var y in 2..1; initial p; }",
        "automaton G {; var x in 0..2; initial p; p -a[x]-> p; p -a-> p when x; p -a-> p when x + 1; }",
        "automaton G {; var mode in {fast, slow}; initial p; p -a-> p when mode == 1; p -a-> p when mode < slow; p -a-> p do mode = fsat; }",
        "const N = 1; automaton G {; var tries in 0..2; initial p; p -a-> p do N = 2; p -a-> p do treis = 1; }",
        "automaton G {; var x in 0..1; initial p; p -a-> p when 1 / x == 1; }",
        "automaton M[i in 1..2] {; initial p; }; system S = M[1..3] {; }; system T = M {; }",
        "automaton M[i in 1..2] {; initial p; }; system S = M[1..2] {; secret M[1..2].p; check current of M[1].q; }",
        "automaton G {; initial p; check weak infinity; check weak 0 - 1; }",
        "automaton G {; initial p; for i in 1..2 {; p -a[i]-> p; }",
        "automaton A {; initial p; }; system S = A || T {; }; system T = S {; }",
        "var x in 0..3 = 2..4; var y in 0..3 = 2..1; var m in {a, b} = a..b; var z[i in 1..3] in 0..2 = i",
        "automaton G {; initial p; p -a[i in 1..2]-> q[i]; check current of q[i in 1]; }",
    ];
    check("template-mistakes", &texts, |text| report(&analyse(text)));
}

#[test]
fn what_has_no_effect() {
    let texts = [
        "const N = 2; automaton G {; initial p; for i in 1..N {; p -a[i]-> p when i > N; }; for i in N..1 {; p -b-> p; }; }",
        "automaton G {; var x in 0..2 = 0; initial p; p -a-> p do x = x + 1; p -b-> p when x > 2; }",
        "automaton G {; var x in 0..2 = 0; initial p; p -a-> p do x = x + 3; }",
        "var x in 0..1 = 0; automaton G {; initial p; p -a-> p do x = x + 1; }",
        "automaton G {; var x in 0..2 = 0; initial p; p -a-> s; secret s when x == 2; check current; check current of x == 1; }",
        "automaton M[i in 1..3] {; initial idle; idle -start-> busy; }; system S = M[1..3] {; }",
    ];
    check("template-warnings", &texts, |text| report(&analyse(text)));
}

#[test]
fn what_is_too_large_is_refused() {
    let texts = [
        "automaton G {; initial p; for i in 1..1000000000000 {; p -a-> p; }; check current; }",
        "automaton G {; initial p; for i in 1..1000000, j in 1..1000000 {; p -a-> p when i < 0; }; }",
        "automaton G {; initial s[0..1000000][0..1000000]; }",
        "automaton M[i in 1..1000000000000] {; initial p; }",
        "automaton G {; var x[1..40] in 0..9; initial p; secret p; check current; }",
        "var x in 0..1000000000000; automaton G {; initial p; p -a-> p when x > 5; check current; }",
        "automaton G {; initial p; check current of any(i in 1..1000000000000: p); }",
    ];
    check("template-limits", &texts, |text| report(&analyse(text)));
}
