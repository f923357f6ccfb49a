// The browser VS Code takes a folder on its command line, but no file to go with it.
const vscode = require('vscode');

exports.activate = async () => {
  const file = process.env.KSO_FIRST_FILE;
  if (!file || vscode.window.tabGroups.all.some((group) => group.tabs.length > 0)) return;
  await vscode.window.showTextDocument(vscode.Uri.file(file), { preview: false });
};
