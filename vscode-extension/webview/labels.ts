/** Splits what the user typed into labels. Quotes, or an exact match with a known label, keep spaces. */
export function readLabels(text: string, known: readonly string[]): string[] {
  const whole = text.trim().normalize();
  if (known.includes(whole)) return [whole];
  return [...whole.matchAll(/"((?:[^"\\]|\\.)*)"|[^\s,]+/g)].map(
    ([bare, quoted]) => quoted?.replace(/\\(.)/g, '$1') ?? bare,
  );
}
