import { readFile } from 'node:fs/promises';
import { sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { openDocument } from '../client';
import type { Check, Report } from '../protocol';
import type { Server } from '../server';
import { messageOf } from '../text';
import type { Folder } from './folder';
import { inputsOf } from './inputs';

/** What a file may cost that the user has not asked for. */
const UNASKED = { bytes: 2 ** 20, ms: 2000 };
const ASKED = { bytes: Infinity, ms: Infinity };
/** An importer is not verified again at every key in the file that it imports. */
const REST_MS = 400;
const POLL_MS = 100;

/** A file's report, or why it has none. */
export type Finding = Pick<Report, 'checks' | 'models'> | { trouble: string };

interface Entry {
  file: vscode.Uri;
  /** Nothing while it waits for its turn. */
  finding?: Finding;
  inputs: Set<string>;
  allowance: typeof UNASKED;
}

/** Verifies the models that are not open, one at a time, and again when a file that they depend on changes. */
export class Survey {
  private readonly entries = new Map<string, Entry>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly subscriptions: vscode.Disposable;
  private isWorking = false;
  private restsUntil = 0;

  readonly onDidChange = this.changed.event;

  constructor(
    private readonly server: Server,
    private readonly folder: Folder,
  ) {
    this.subscriptions = vscode.Disposable.from(
      folder.onDidList(() => this.onList()),
      folder.onDidTouch((path) => {
        const isTouched = (input: string) => input === path || input.startsWith(path + sep);
        this.forget(({ inputs }) => [...inputs].some(isTouched));
      }),
      server.onDidChangeStatus((uri) => {
        if (uri === undefined) this.forget(() => true);
      }),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration('kso')) this.forget(() => true);
      }),
    );
  }

  dispose(): void {
    this.entries.clear();
    this.subscriptions.dispose();
  }

  of(file: vscode.Uri): Finding | undefined {
    return this.entries.get(file.toString())?.finding;
  }

  /** Verifies these files again, with all the time and memory that the settings allow. */
  insist(isChosen: (file: vscode.Uri) => boolean): void {
    this.forget(({ file }) => isChosen(file), ASKED);
  }

  cancel(): void {
    for (const [key, entry] of this.entries) {
      if (!entry.finding) this.entries.set(key, { ...entry, finding: { trouble: 'cancelled' } });
    }
    this.changed.fire();
  }

  private onList(): void {
    const known = new Map(this.entries);
    this.entries.clear();
    for (const file of this.folder.files) {
      const key = file.toString();
      this.entries.set(key, known.get(key) ?? { file, inputs: new Set([file.fsPath]), allowance: UNASKED });
    }
    this.changed.fire();
    void this.work();
  }

  /** Replacing an entry also ends the work on it. */
  private forget(isOutdated: (entry: Entry) => boolean, allowance = UNASKED): void {
    const outdated = [...this.entries].filter(([, entry]) => isOutdated(entry));
    if (outdated.length === 0) return;
    for (const [key, { file, inputs }] of outdated) this.entries.set(key, { file, inputs, allowance });
    this.restsUntil = Date.now() + REST_MS;
    this.changed.fire();
    void this.work();
  }

  private async work(): Promise<void> {
    if (this.isWorking) return;
    this.isWorking = true;
    for (;;) {
      while (Date.now() < this.restsUntil) await sleep(POLL_MS);
      const entry = [...this.entries.values()].find(({ file, finding }) => !finding && !openDocument(file));
      if (!entry || this.server.health !== 'running') break;
      const finding = await this.verify(entry).catch((error: unknown) => ({ trouble: messageOf(error) }));
      if (!this.isWanted(entry)) continue;
      entry.finding = finding ?? { trouble: 'not verified' };
      this.changed.fire();
    }
    this.isWorking = false;
  }

  private isWanted(entry: Entry): boolean {
    return this.entries.get(entry.file.toString()) === entry && !openDocument(entry.file);
  }

  private async verify(entry: Entry): Promise<Finding | undefined> {
    const { file, allowance } = entry;
    const inputs = await inputsOf(file, allowance.bytes);
    if (!inputs) return { trouble: 'large: open or run it to verify it' };
    entry.inputs = inputs;
    for (const path of inputs) this.folder.include(path);
    const text = new TextDecoder('utf-8', { fatal: true }).decode(await readFile(file.fsPath));
    if (!this.isWanted(entry)) return undefined;

    const loan = this.server.lend(file, text);
    try {
      const ask = () => this.server.request('kso/verdicts', { uri: file.toString() });
      let report = await ask();
      const deadline = Date.now() + allowance.ms;
      while (report?.checks.some(isVerifying) && this.isWanted(entry) && Date.now() < deadline) {
        await sleep(POLL_MS);
        report = await ask();
      }
      return report ? { models: report.models, checks: report.checks.map(givenUp) } : undefined;
    } finally {
      loan.dispose();
    }
  }
}

function isVerifying({ verdict }: Check): boolean {
  return verdict === 'verifying';
}

function givenUp(check: Check): Check {
  if (!isVerifying(check)) return check;
  const detail = `No verdict within the ${UNASKED.ms / 1000} s that a closed file gets. Open the file or run the check.`;
  return { ...check, verdict: 'undecided', text: '? takes longer: open or run it', detail };
}
