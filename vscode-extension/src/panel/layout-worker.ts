import { parentPort } from 'node:worker_threads';
import { instance } from '@viz-js/viz';

export type LayoutResult = { svg: string } | { error: string };

// Graphviz cannot measure the editor's font, but monospaced fonts are all about as wide as Courier.
const fontname = 'Courier';
const graphviz = instance();

async function layOut(dot: string): Promise<LayoutResult> {
  const result = (await graphviz).render(dot, {
    format: 'svg',
    graphAttributes: { nodesep: 0.3, ranksep: 0.3, nslimit: 8, mclimit: 0.5 },
    nodeAttributes: { fontname, fontsize: 13, margin: '0.09,0.04' },
    edgeAttributes: { fontname, fontsize: 12, arrowsize: 0.7 },
  });
  return result.status === 'success'
    ? { svg: result.output }
    : { error: result.errors.map((e) => e.message).join(' ') };
}

parentPort?.on('message', (dot: string) => {
  void layOut(dot).then((result) => parentPort?.postMessage(result));
});
