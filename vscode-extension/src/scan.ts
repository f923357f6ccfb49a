// The little that the extension reads from a model's text by itself.

const QUOTED = String.raw`"(?:[^"\\\n]|\\.)*"`;

/** How many more blocks are closed than opened. */
export function surplusBraces(text: string): number {
  let surplus = 0;
  for (const [token] of text.matchAll(new RegExp(`${QUOTED}|#.*|[{}]`, 'g'))) {
    surplus += Number(token === '}') - Number(token === '{');
  }
  return surplus;
}

/** The paths after `from`. */
export function importedPaths(text: string): string[] {
  const tokens = [...text.matchAll(new RegExp(String.raw`\bfrom[^\S\n]*(${QUOTED})|${QUOTED}|#.*`, 'g'))];
  return tokens.flatMap(([, path]) => path?.slice(1, -1).replace(/\\(["\\])/g, '$1') ?? []);
}

/** The files of the modules that a Supremica module has instances of. */
export function instantiatedPaths(text: string): string[] {
  const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
  const unescape = (whole: string, name: string) => {
    const code = Number(name.replace('#', '0'));
    return entities[name] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
  };
  const names = [...text.matchAll(/\bModuleName\s*=\s*(?:"([^"]*)"|'([^']*)')/g)].map(([, a, b]) => a ?? b ?? '');
  return names.map((name) => `${name.replace(/&(#?\w+);/g, unescape)}.wmod`);
}

/** Whether XML that starts like this is from Supremica, IDES or Nadzoru. */
export function isXmlModel(head: string): boolean {
  const root = /<[\p{L}_][^>]*/u.exec(head.replace(/<!--.*?-->/gs, ''))?.[0] ?? '';
  return /^<((Automata|SupremicaProject)(\s|$)|(\w+:)?Module\s.*waters\.sourceforge|model\s.*["']FSA["'])/s.test(root);
}
