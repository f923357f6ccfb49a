import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { LayoutResult } from './layout-worker';

const TIME_LIMIT_MS = 30_000;

/** The same graph from top to bottom, where long names cost less width. */
export function downwards(dot: string): string {
  // A second loop moves from below its state to the left.
  return dot
    .replace(/^\s*rankdir=LR$/m, 'rankdir=TB')
    .replaceAll('tailport=s, headport=s, id="', 'tailport=w, headport=w, id="');
}

/** Runs Graphviz on a thread of its own. A new graph ends the layout of the one before. */
export class Layout {
  private worker: Worker | undefined;
  private job: { dot: string; svg: Promise<string>; abort: AbortController } | undefined;

  constructor(private readonly workerFile: string) {}

  svgOf(dot: string): Promise<string> {
    if (this.job?.dot !== dot) {
      this.job?.abort.abort();
      const abort = new AbortController();
      this.job = { dot, abort, svg: this.run(dot, abort) };
    }
    return this.job.svg;
  }

  dispose(): void {
    this.job?.abort.abort();
    void this.worker?.terminate();
  }

  private async run(dot: string, abort: AbortController): Promise<string> {
    // Taken out while it is busy, so that the next graph does not queue behind this one.
    const worker = this.worker ?? new Worker(this.workerFile);
    this.worker = undefined;
    const timer = setTimeout(() => abort.abort(), TIME_LIMIT_MS);
    try {
      worker.postMessage(dot);
      const [result] = (await once(worker, 'message', { signal: abort.signal })) as [LayoutResult];
      if ('error' in result) throw new Error(`Graphviz could not draw this: ${result.error}`);
      this.worker = worker;
      return result.svg;
    } catch (error) {
      void worker.terminate();
      throw abort.signal.aborted ? new Error('This view takes too long to lay out. Export it as DOT instead.') : error;
    } finally {
      clearTimeout(timer);
    }
  }
}
