import type { Workbench } from './workbench';

/** What was on the screen in one frame. */
export interface Frame {
  /** The cursor's line, and how far that is from the top of the window. */
  line: number;
  top: number;
  status: string;
  isRed: boolean;
  lenses: string;
}

/** Runs `act`, and gives every frame that differs from the one before. */
export async function filming(code: Workbench, act: () => Promise<void>): Promise<Frame[]> {
  const film = await code.editor.evaluateHandle((editor) => {
    const frames: Frame[] = [];
    const timer = setInterval(() => {
      const number = editor.querySelector('.active-line-number');
      const status = document.getElementById('kso.kso.status');
      const frame = {
        line: Number(number?.textContent),
        top: number?.getBoundingClientRect().top ?? NaN,
        status: status?.textContent.trim() ?? '',
        isRed: status?.classList.contains('error-kind') ?? false,
        lenses: [...editor.querySelectorAll('.codelens-decoration')].map((row) => row.textContent).join('\n'),
      };
      if (JSON.stringify(frame) !== JSON.stringify(frames.at(-1))) frames.push(frame);
    }, 16);
    return { frames, timer };
  });
  await act();
  return film.evaluate(({ frames, timer }) => {
    clearInterval(timer);
    return frames;
  });
}

/** Each time that the cursor's line moved on the screen while the cursor stayed on it. */
export function jumps(frames: Frame[]): string[] {
  return frames.flatMap(({ line, top }, index) => {
    const before = frames[index - 1];
    return before?.line === line && before.top !== top ? [`line ${line}: ${top - before.top} px`] : [];
  });
}
