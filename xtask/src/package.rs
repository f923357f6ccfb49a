//! The .vsix: the extension with one platform's server inside.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::shell::{Run, cargo, node, npm_project, target};
use crate::windows;

/// For this machine.
pub fn run() -> Result<PathBuf> {
    let mut build = cargo("rustc --release --locked --package kso --bin kso");
    // It then needs no C library, however old the Linux, and no runtime DLL on Windows.
    if cfg!(any(target_os = "linux", windows)) {
        build.args(["--", "-C", "target-feature=+crt-static"]);
    }
    build.run()?;
    pack(&target()?.join("release").join(format!("kso{EXE_SUFFIX}")), &format!("{OS}-{ARCH}"), &[])
}

/// `platform` is as VS Code names it.
pub fn run_for(platform: &str) -> Result<PathBuf> {
    match platform {
        "win32-x64" if (OS, ARCH) == ("windows", "x86_64") => run(),
        "linux-x64" if (OS, ARCH) == ("linux", "x86_64") => run(),
        "win32-x64" => pack(&windows::build()?, "windows-x86_64", &[platform, windows::TRIPLE]),
        _ => bail!(
            "the only other platform is win32-x64; without --target, the package is for this machine"
        ),
    }
}

fn pack(binary: &Path, name: &str, platform: &[&str]) -> Result<PathBuf> {
    let vsix = target()?.join(format!("kso-{}-{name}.vsix", env!("CARGO_PKG_VERSION")));
    let mut script = node()?;
    script.current_dir(npm_project("vscode-extension")?).arg("scripts/package.mjs");
    script.arg(binary).arg(&vsix).args(platform).run()?;
    Ok(vsix)
}
