//! VS Code in a browser: code-server, from npm alone, without the downloads of its own installer.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::shell::{Run, find_any, install_once, node, npm, root};

/// What this machine lacks to run it, if anything.
pub fn missing() -> Option<&'static str> {
    if cfg!(windows) {
        Some("Linux or macOS (WSL will do)")
    } else if ["c++", "make", "python3"].iter().any(|tool| find_any(&[tool]).is_none()) {
        Some("a C++ compiler, make and python3")
    } else {
        None
    }
}

/// Installs it and returns the script that starts it.
pub fn install() -> Result<PathBuf> {
    let folder = root().join("xtask").join("browser-vscode");
    let code_server = folder.join("node_modules").join("code-server");
    install_once(&folder, || {
        let vscode = code_server.join("lib").join("vscode");
        compile(&folder, "argon2")?;
        npm(&vscode, "install --omit=dev --ignore-scripts")?.run()?;
        compile(&vscode, "@vscode/spdlog native-watchdog")?;
        supply_ripgrep(&folder, &vscode)?;
        npm(&vscode.join("extensions"), "install --omit=dev --ignore-scripts")?.run()
    })
    .context("cannot set up the browser VS Code, which is made for Node.js 20")?;
    Ok(code_server.join("out/node/entry.js"))
}

/// Ctrl+P and Find in Files need it. VS Code's own package would download it; the newer one of ours holds it.
fn supply_ripgrep(folder: &Path, vscode: &Path) -> Result<()> {
    let locate = "import('@vscode/ripgrep').then(({ rgPath }) => console.log(rgPath))";
    let ripgrep = node()?.current_dir(folder).args(["--eval", locate]).read()?;
    let bin = vscode.join("node_modules/@vscode/ripgrep/bin");
    fs::create_dir_all(&bin)?;
    fs::copy(ripgrep, bin.join("rg"))?;
    Ok(())
}

fn compile(folder: &Path, modules: &str) -> Result<()> {
    let mut rebuild = npm(folder, &format!("rebuild {modules}"))?;
    rebuild.env("npm_config_build_from_source", "true");
    // Most installations of Node.js have their headers beside them; otherwise node-gyp fetches them.
    let program = PathBuf::from(node()?.args(["--print", "process.execPath"]).read()?);
    if let Some(prefix) =
        program.ancestors().nth(2).filter(|prefix| prefix.join("include/node").is_dir())
    {
        rebuild.env("npm_config_nodedir", prefix);
    }
    rebuild.run()
}
