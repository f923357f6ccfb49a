//! Models for tests and benchmarks.

use std::fmt::Write;

/// `check weak 1`, on line 9 from 0, leaks by `enter alarm`.
pub const VAULT: &str = "automaton Vault {
  initial lobby
  secret vault
  unobservable side_door
  lobby -enter-> vault
  lobby -side_door-> stairs
  stairs -enter-> office
  vault -alarm, leave-> lobby
  office -leave-> lobby
  check weak 1
}
";
pub const VAULT_CHECK: u32 = 9;
pub const VAULT_MEND: &str = "  office -alarm-> lobby\n";

/// `check current`, on line 1, leaks only after as many ticks as the product of the first twelve
/// primes, when all counters are at their last state at once. No engine gets there.
pub fn hard(name: &str) -> String {
    let mut text = format!("automaton {name} {{\n  check current\n");
    for prime in [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37] {
        writeln!(text, "  initial c{prime}_0\n  secret c{prime}_{}", prime - 1).unwrap();
        for at in 0..prime {
            writeln!(text, "  c{prime}_{at} -tick-> c{prime}_{}", (at + 1) % prime).unwrap();
        }
    }
    text + "}\n"
}

/// A grid of rooms with a sensor for each zone of 4 × 4, and one door in ten missing. The visitor
/// may start anywhere. About 3.6 transitions a room. `check` is on line 1, and line 2 is a comment.
pub fn building(side: usize, check: &str, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut text = format!("automaton Building {{\n  check {check}\n  #\n");
    writeln!(text, "  secret r1_1, r{0}_{0}", side / 8 * 4 + 1).unwrap();
    for row in 0..side {
        let rooms: Vec<_> = (0..side).map(|column| format!("r{row}_{column}")).collect();
        writeln!(text, "  initial {}", rooms.join(", ")).unwrap();
    }
    for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
        for next in [(row + 1, column), (row, column + 1)] {
            if next.0 < side && next.1 < side && random.usize(..10) > 0 {
                for ((a, b), (c, d)) in [((row, column), next), (next, (row, column))] {
                    writeln!(text, "  r{a}_{b} -z{}_{}-> r{c}_{d}", c / 4, d / 4).unwrap();
                }
            }
        }
    }
    text + "}\n"
}

/// `check weak inf`, on line 1, leaks after `length` events.
pub fn chain(length: usize) -> String {
    let mut text =
        format!("automaton Chain {{\n  check weak inf\n  initial q0\n  secret q{length}\n");
    for at in 0..length {
        writeln!(text, "  q{at} -e{}-> q{}", at % 7, at + 1).unwrap();
    }
    text + "}\n"
}

/// Who is in the vault leaks with two guards, and not with three.
pub const GUARDS: &str = "const N = 2
var inside in 0..2 = 0
automaton Guard[i in 1..N] {
  initial lobby
  lobby -enter[i]-> vault when inside < 2 do inside = inside + 1
  vault -leave[i]-> lobby do inside = inside - 1
}
system Bank = Guard[1..N] {
  observable enter[1..N] as in
  observable leave[1..N] as out
  for i in 1..N {
    check weak inf of Guard[i].vault
  }
}
";
pub const GUARDS_CHECK: u32 = 11;

/// A square floor as a template, and written out. Its secret is opaque, and line 1 is its check.
pub fn floor(side: i64) -> [String; 2] {
    let head = "automaton Floor {\n  check weak 1\n  initial r[0][0]\n  secret r[1][1]\n";
    let (mut template, mut plain) = (String::new(), String::new());
    for (dx, dy, guard) in
        [(1, 0, "x < N-1"), (-1, 0, "x > 0"), (0, 1, "y < N-1"), (0, -1, "y > 0")]
    {
        template += &format!("    r[x][y] -zone[x/5][y/5]-> r[x{dx:+}][y{dy:+}] when {guard}\n");
        for (x, y) in (0..side).flat_map(|x| (0..side).map(move |y| (x, y))) {
            let (u, v) = (x + dx, y + dy);
            if (0..side).contains(&u) && (0..side).contains(&v) {
                plain += &format!("  r{x}_{y} -zone{}_{}-> r{u}_{v}\n", x / 5, y / 5);
            }
        }
    }
    [
        format!("{head}  for x in 0..N-1, y in 0..N-1 {{\n{template}  }}\n}}\nconst N = {side}\n"),
        format!("{}{plain}}}\n", head.replace("][", "_").replace(['[', ']'], "")),
    ]
}
