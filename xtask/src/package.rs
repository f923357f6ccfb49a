//! The .vsix: the extension with this platform's server inside.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::PathBuf;

use anyhow::Result;

use crate::shell::{Run, cargo, node, npm_project, target};

pub fn run() -> Result<PathBuf> {
    let extension = npm_project("vscode-extension")?;
    cargo("build --release --locked --package kso").run()?;
    let binary = target()?.join("release").join(format!("kso{EXE_SUFFIX}"));
    let vsix = target()?.join(format!("kso-{}-{OS}-{ARCH}.vsix", env!("CARGO_PKG_VERSION")));
    node()?.current_dir(extension).arg("scripts/package.mjs").arg(binary).arg(&vsix).run()?;
    Ok(vsix)
}
