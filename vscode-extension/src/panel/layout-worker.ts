import { parentPort } from 'node:worker_threads';
import { instance } from '@viz-js/viz';

export type LayoutResult = { svg: string } | { error: string };

const graphviz = instance();

/** The page draws names in the editor's font. Graphviz cannot measure that, but it is about as wide as Courier. */
function monospaced(dot: string): string {
  return dot.replace(/^(\s*(?:node|edge) \[.*\bfontname=)\w+/gm, '$1Courier');
}

async function layOut(dot: string): Promise<LayoutResult> {
  const result = (await graphviz).render(monospaced(dot), {
    format: 'svg',
    graphAttributes: { nodesep: 0.3, ranksep: 0.25, nslimit: 8, mclimit: 0.5 },
  });
  return result.status === 'success'
    ? { svg: result.output }
    : { error: result.errors.map((e) => e.message).join(' ') };
}

parentPort?.on('message', (dot: string) => {
  void layOut(dot).then((result) => parentPort?.postMessage(result));
});
