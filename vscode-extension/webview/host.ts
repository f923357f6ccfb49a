import type { FromPage } from '../src/panel/messages';

const api = acquireVsCodeApi();

export function send(message: FromPage): void {
  api.postMessage(message);
}
