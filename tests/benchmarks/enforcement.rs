//! What finding an enforcer takes beside checking: `cargo xtask bench enforcement`.

#[path = "../support/mod.rs"]
mod support;

use std::time::Instant;

use support::Folder;
use support::models::building;

/// The best of three, in milliseconds.
fn time(folder: &Folder, command: &str, status: i32) -> f64 {
    let once = |_| {
        let started = Instant::now();
        assert_eq!(folder.kso(command).code, status, "{command}");
        started.elapsed().as_secs_f64() * 1000.0
    };
    (0..3).map(once).fold(f64::MAX, f64::min)
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    println!(
        "| Rooms | Check | Supervisor's states | `check` (ms) | `enforce` (ms) | Ratio |\n|--:|---|--:|--:|--:|--:|"
    );
    for (side, check) in [(22, "weak 2"), (45, "weak 2"), (45, "strong 2"), (45, "weak inf")] {
        let leaks = |folder: &Folder| folder.kso("check m.kso").code == 1;
        let mut folders =
            (0..).map(|seed| Folder::with(&[("m.kso", &building(side, check, seed))]));
        let folder = folders.find(leaks).unwrap();
        let command = "enforce m.kso --by supervisor";
        let (checking, enforcing) = (time(&folder, "check m.kso", 1), time(&folder, command, 0));
        let report = folder.kso(command).out;
        let states = report.split_once("supervisor of ").unwrap().1.split(' ').next().unwrap();
        println!(
            "| {} | `{check}` | {states} | {checking:.1} | {enforcing:.0} | {:.0} |",
            side * side,
            enforcing / checking
        );
    }
    println!();
}
