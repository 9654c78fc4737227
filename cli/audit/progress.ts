import { isatty } from 'node:tty';
import { note } from '../../io/output.ts';

/** Less work than this is over before a line could be read. */
const WORTH_SHOWING = 200;

/** Progress on stderr: one line that changes on a terminal, and elsewhere a line for each quarter. */
export class Progress {
  readonly #inPlace = isatty(2) && process.env.TERM !== 'dumb';
  #shown = '';

  show(stage: string, done: number, total: number): void {
    const step = `${stage} ${Math.floor((done / total) * (this.#inPlace ? 100 : 4))}`;
    if (total < WORTH_SHOWING || step === this.#shown) return;
    this.#shown = step;
    const line = `${stage}: ${done} of ${total}`;
    if (this.#inPlace) process.stderr.write(`\r\x1b[K${line}`);
    else note(line);
  }

  end(): void {
    if (this.#inPlace && this.#shown) process.stderr.write('\r\x1b[K');
  }
}
