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
