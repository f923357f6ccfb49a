import { execFile } from 'node:child_process';
import { chmod } from 'node:fs/promises';
import { homedir } from 'node:os';
import * as path from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from './text';

export interface Search {
  /** The value of `kso.server.path`. */
  setting: string;
  extensionFolder: string;
  /** What a relative path starts from; absent unless the workspace is trusted. */
  trustedFolder: string | undefined;
}

/** The command that starts the server. Throws a message for the user if it does not run. */
export async function locateServer(search: Search): Promise<string> {
  const setting = search.setting.trim();
  const command = setting ? resolve(setting, search.trustedFolder) : await bundled(search.extensionFolder);
  const fault = await faultOf(command, search.extensionFolder);
  if (fault === undefined) return command;
  const advice = setting
    ? 'Correct the setting kso.server.path, or clear it to use the bundled server.'
    : 'Install the .vsix built for this platform, or set kso.server.path to a kso binary.';
  throw new Error(`The kso server ${command} ${fault}. ${advice}`);
}

function resolve(setting: string, trustedFolder: string | undefined): string {
  if (/^~[/\\]/.test(setting)) return path.join(homedir(), setting.slice(2));
  const isOnPath = !/[/\\]/.test(setting);
  if (isOnPath || path.isAbsolute(setting)) return setting;
  if (trustedFolder) return path.resolve(trustedFolder, setting);
  throw new Error(
    `kso.server.path is relative (${setting}), which needs a trusted workspace folder. Use an absolute path.`,
  );
}

async function bundled(extensionFolder: string): Promise<string> {
  const file = path.join(extensionFolder, 'bin', process.platform === 'win32' ? 'kso.exe' : 'kso');
  // Some ways of installing drop the executable bit. If this fails, so does the run that follows.
  await chmod(file, 0o755).catch(() => undefined);
  return file;
}

async function faultOf(command: string, cwd: string): Promise<string | undefined> {
  try {
    const { stdout } = await promisify(execFile)(command, ['--version'], { cwd, timeout: 30_000 });
    return stdout.startsWith('kso ') ? undefined : 'is some other program';
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return 'was not found';
    if (code === 'EACCES') return 'is not executable';
    return `does not run (${messageOf(error).trim()})`;
  }
}
