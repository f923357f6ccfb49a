//! Prints the tables of the performance page.

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, cargo, python_with};

/// Later versions need a newer C++ compiler than Debian 12 has.
const PEER: &str = "libmata==1.23.7";

pub fn run(only: Option<&str>) -> Result<()> {
    ensure!(matches!(only, None | Some("peer" | "editor")), "the parts are peer and editor");
    if only != Some("editor") {
        let python = python_with("peer", "libmata", PEER)
            .context("cannot install libmata, which needs python3, cmake and a C++ compiler")?;
        cargo("bench --locked --quiet --bench peer").env("KSO_PEER_PYTHON", python).run()?;
    }
    if only != Some("peer") {
        cargo("bench --locked --quiet --bench editor").run()?;
    }
    Ok(())
}
