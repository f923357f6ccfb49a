import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as vscode from 'vscode';

export const MAX_FILES = 500;
/** Gathers the events of a checkout or a build into one search. */
const GATHER_MS = 500;

/** Lists the models of the workspace, and tells of every file that changes, on disk or in an editor. */
export class Folder {
  files: vscode.Uri[] = [];
  /** Whether there are more than `files`. */
  isCutShort = false;

  private readonly listed = new vscode.EventEmitter<void>();
  private readonly touched = new vscode.EventEmitter<string>();
  private readonly outside = new Map<string, vscode.Disposable>();
  private readonly subscriptions: vscode.Disposable;
  private timer: NodeJS.Timeout | undefined;

  readonly onDidList = this.listed.event;
  /** Fires with the path of a file, or of a folder that has come or gone. */
  readonly onDidTouch = this.touched.event;

  constructor() {
    const watcher = this.watch('**/*');
    const touch = ({ uri }: vscode.TextDocument) => {
      if (uri.scheme === 'file') this.touched.fire(uri.fsPath);
    };
    this.subscriptions = vscode.Disposable.from(
      watcher,
      watcher.onDidCreate((uri) => this.onCreate(uri)),
      watcher.onDidDelete(({ path }) => {
        if (this.files.some((file) => `${file.path}/`.startsWith(`${path}/`))) this.listSoon();
      }),
      vscode.workspace.onDidChangeWorkspaceFolders(() => this.listSoon()),
      vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
        if (contentChanges.length > 0) touch(document);
      }),
      vscode.workspace.onDidCloseTextDocument(touch),
    );
    this.listSoon();
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.subscriptions, ...this.outside.values()).dispose();
  }

  /** Tells of this file too, even if it lies outside the workspace. */
  include(path: string): void {
    const folder = dirname(path);
    if (this.outside.has(folder) || vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path))) return;
    this.outside.set(folder, this.watch(new vscode.RelativePattern(vscode.Uri.file(folder), '*')));
  }

  async list(): Promise<void> {
    const found = await vscode.workspace.findFiles('**/*.kso', undefined, MAX_FILES + 1);
    this.isCutShort = found.length > MAX_FILES;
    this.files = found.sort((a, b) => a.path.localeCompare(b.path)).slice(0, MAX_FILES);
    this.listed.fire();
  }

  private watch(pattern: vscode.GlobPattern): vscode.FileSystemWatcher {
    const watcher = vscode.workspace.createFileSystemWatcher(pattern);
    for (const event of [watcher.onDidCreate, watcher.onDidChange, watcher.onDidDelete]) {
      event((uri) => this.touched.fire(uri.fsPath));
    }
    return watcher;
  }

  /** A folder that is moved here is one event, whatever it holds. */
  private async onCreate(uri: vscode.Uri): Promise<void> {
    if (this.timer) return;
    const isFolder = async () => (await stat(uri.fsPath).catch(() => undefined))?.isDirectory();
    if (uri.path.endsWith('.kso') || (await isFolder())) this.listSoon();
  }

  private listSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      void this.list();
    }, GATHER_MS);
  }
}
