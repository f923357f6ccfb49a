//! The set-up in `docs/editors.md`, run in a real Neovim.

mod support;

use std::path::Path;
use std::process::Command;

use support::models::VAULT;
use support::{Folder, KSO, ROOT};

const SCRIPT: &str = r#"
local function expect(what, condition)
  if not vim.wait(60000, condition, 20) then error('never saw ' .. what) end
end
local function lens(sign)
  return function()
    for _, each in ipairs(vim.lsp.codelens.get(vim.api.nvim_get_current_buf())) do
      if vim.startswith(each.command.title, sign) then return true end
    end
  end
end
local ok, problem = pcall(function()
  vim.cmd('edit vault.kso')
  expect('the leak', function()
    local first = vim.diagnostic.get(0)[1]
    return first ~= nil and first.lnum == 9 and first.message:find('enter 🔔', 1, true) ~= nil
  end)
  expect('the leaking lens', lens('✗'))
  local at = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 2, character = 10 } }
  local _, hover = next(vim.lsp.buf_request_sync(0, 'textDocument/hover', at, 60000))
  assert(hover.result.contents.value:find('secret state'), 'the hover')
  vim.api.nvim_buf_set_lines(0, 9, 9, false, { '  office -"🔔"-> lobb' })
  vim.api.nvim_buf_set_text(0, 9, 23, 9, 23, { 'y' })
  expect('the mended lens', lens('✓'))
  expect('no diagnostics', function() return #vim.diagnostic.get(0) == 0 end)
end)
io.stdout:write(ok and 'all seen' or tostring(problem))
vim.cmd('qall!')
"#;

#[test]
#[ignore = "needs nvim"]
fn a_leak_is_seen_and_mended() {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/editors.md")).unwrap();
    let setup = page.split("```lua").nth(1).unwrap().split("```").next().unwrap();
    let model = VAULT.replace("alarm", "\"🔔\"");
    let folder = Folder::with(&[("init.lua", setup), ("test.lua", SCRIPT), ("vault.kso", &model)]);
    let inherited = std::env::var_os("PATH").unwrap();
    let paths = Path::new(KSO)
        .parent()
        .map(Path::to_owned)
        .into_iter()
        .chain(std::env::split_paths(&inherited));
    let output = Command::new("nvim")
        .args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", "luafile test.lua"])
        .env("PATH", std::env::join_paths(paths).unwrap())
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, folder.path("state"))))
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "all seen",
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
