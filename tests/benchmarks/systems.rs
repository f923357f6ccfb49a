//! The largest size of each family in `tests/systems` that `kso check` decides in 10 s:
//! `cargo xtask bench systems`.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use std::time::Instant;

use support::{ROOT, run};

const SIZES: [u32; 9] = [8, 12, 16, 20, 30, 50, 100, 200, 500];

/// The verdict and the seconds.
fn attempt(file: &Path, size: u32) -> Option<(&'static str, f64)> {
    let (set, started) = (format!("N={size}"), Instant::now());
    let file = file.to_str().unwrap();
    let args =
        ["check", file, "--set", &set, "--first-leak", "--timeout", "10", "--format", "json"];
    let verdict = *["opaque", "leak"].get(run(Path::new(ROOT), &args, "").code as usize)?;
    let seconds = started.elapsed().as_secs_f64();
    assert!(std::fs::read_to_string(file).unwrap().contains(&format!("# {verdict}")), "{file}");
    (seconds < 10.0).then_some((verdict, seconds))
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    let files = std::fs::read_dir(Path::new(ROOT).join("tests/systems")).unwrap();
    let mut files: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    println!("| Family | Verdict | N = 30 (s) | Largest N | There (s) |\n|---|---|--:|--:|--:|");
    for file in files {
        let decided: Vec<_> =
            SIZES.iter().map_while(|&size| Some((size, attempt(&file, size)?))).collect();
        let (size, (verdict, seconds)) = decided.last().expect("the smallest is decided");
        let thirty = decided.iter().find(|it| it.0 == 30).map(|it| format!("{:.2}", it.1.1));
        let (name, thirty) = (file.file_stem().unwrap().display(), thirty.unwrap_or_default());
        println!("| `{name}` | {verdict} | {thirty} | {size} | {seconds:.2} |");
    }
    println!();
}
