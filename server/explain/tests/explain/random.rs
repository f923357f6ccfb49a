/// Two automata, one with neutral states, and a system of the two.
pub fn random_model(random: &mut fastrand::Rng) -> String {
    let mut automaton = |name: &str, has_neutral: bool| {
        let mut text = format!("automaton {name} {{; states 0, 1, 2, 3; events a, b, c, u; ");
        for _ in 0..random.usize(3..12) {
            let event = random.choice(["a", "b", "c", "u"]).unwrap();
            text += &format!("{} -{event}-> {}; ", random.u8(..4), random.u8(..4));
        }
        text +=
            &format!("initial {}, {}; secret 0; unobservable u; ", random.u8(..4), random.u8(..4));
        text += if random.bool() { "observable b, c as b; " } else { "" };
        text + if has_neutral { "nonsecret 1, 2; " } else { "check strong inf; " }
            + "check weak inf; check initial; }; "
    };
    [automaton("A", false), automaton("B", false), automaton("N", true)].concat()
        + "system S = A || B {; observable c; check weak inf; check strong inf; check initial; }"
}
