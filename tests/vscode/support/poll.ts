import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

/** Far above what anything takes, since the machine may be busy. Nothing waits this long unless it fails. */
export const PATIENCE_MS = Number(process.env.KSO_PATIENCE_MS ?? 90_000);

/** Repeats `attempt` until it stops throwing. */
export async function eventually<T>(attempt: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

export async function matches(read: () => Promise<string>, pattern: RegExp): Promise<void> {
  await eventually(async () => assert.match(await read(), pattern));
}

export async function equals<T>(read: () => Promise<T>, expected: T): Promise<void> {
  await eventually(async () => assert.deepEqual(await read(), expected));
}
