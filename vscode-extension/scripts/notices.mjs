// Collects the licences of what the .vsix carries: bundled npm packages and the crates in the server.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function notices(root, bundledFiles, triple) {
  // One text often serves many packages.
  const owners = new Map();
  for (const { name, version, license, folder } of [
    ...npmPackages(root, bundledFiles),
    ...crates(join(root, '..'), triple),
  ]) {
    const text = licenceText(folder) || 'The package carries no licence file; its terms are those named above.';
    owners.set(text, [...(owners.get(text) ?? []), `${name} ${version} (${license})`]);
  }
  const sections = [...owners].map(([text, names]) => `${names.join('\n')}\n\n${text}`);
  const own = ['graphviz-notice.txt', 'graphviz-licence.txt', 'runtime-notice.txt'].map((name) =>
    readFileSync(join(root, 'scripts', name), 'utf8').trim(),
  );
  return `${['kso includes the following software.', ...own, ...sections].join(`\n\n${'='.repeat(78)}\n\n`)}\n`;
}

function npmPackages(root, files) {
  const folders = new Set(files.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  return [...folders].sort().map((relative) => {
    const folder = join(root, relative);
    return { ...JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')), folder };
  });
}

function crates(workspace, triple) {
  const run = (tool, ...args) => execFileSync(tool, args, { cwd: workspace, encoding: 'utf8', maxBuffer: 1 << 28 });
  const target = triple ?? /^host: (.*)$/m.exec(run('rustc', '-vV'))[1];
  const tree = run(
    'cargo',
    'tree',
    '--locked',
    '-p',
    'kso',
    '-e',
    'normal,no-proc-macro',
    '--prefix',
    'none',
    '--target',
    target,
  );
  const linked = new Set(tree.split('\n').map((line) => line.split(' ').slice(0, 2).join(' ')));
  return JSON.parse(run('cargo', 'metadata', '--locked', '--format-version', '1', '--filter-platform', target))
    .packages.filter(({ name, version, source }) => source && linked.has(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

function licenceText(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|copyright|notice)/i.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), 'utf8').trim())
    .join('\n\n');
}
