// Reading lines from stdin or the terminal. What is typed ahead is kept for the next question.
import { openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { PgenError } from '../../core/errors.ts';
import { prompt } from '../../io/output.ts';

const MAX_BYTES = 1024 * 1024;
const [INTERRUPT, END, ERASE_LINE, ERASE_WORD] = ['\x03', '\x04', '\x15', '\x17'];

export class Input {
  readonly isTerminal: boolean;
  readonly #stream: Readable;
  readonly #chunks: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(stream: Readable) {
    this.isTerminal = stream instanceof ReadStream;
    this.#stream = stream;
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  /** The next line without its ending, or undefined at the end of input. `question` is shown only on a terminal. */
  async line(question: string, hidden = false): Promise<string | undefined> {
    if (hidden && this.#stream instanceof ReadStream) return this.#hiddenLine(this.#stream, question);
    if (this.isTerminal) prompt(question);
    const line = await this.#takeThrough(/\n/);
    return line === '' ? undefined : line.replace(/\r?\n$/, '');
  }

  rest(): Promise<string> {
    return this.#takeThrough(/(?!)/);
  }

  async #hiddenLine(terminal: ReadStream, question: string): Promise<string | undefined> {
    terminal.setRawMode(true);
    prompt(question);
    try {
      const keys = await this.#takeThrough(new RegExp(`\r\n?|[\n${INTERRUPT}${END}]`));
      if (keys.endsWith(INTERRUPT)) throw new PgenError('cancelled', 'Cancelled. Nothing was changed.');
      if (!/[\r\n]$/.test(keys)) return undefined;
      const typed: string[] = [];
      for (const key of keys.replace(/[\r\n]+$/, '')) {
        if (key === '\x7f' || key === '\b') typed.pop();
        else if (key === ERASE_LINE) typed.length = 0;
        else if (key === ERASE_WORD) typed.length = [...typed.join('').replace(/[^ \t]*[ \t]*$/, '')].length;
        else typed.push(key);
      }
      if (!typed.some((key) => key < ' ' && key !== '\t')) return typed.join('');
      throw new PgenError(
        'invalid-input',
        'An arrow, function or control key was pressed in a hidden line. Type it again.',
      );
    } finally {
      terminal.setRawMode(false);
      prompt('\n');
    }
  }

  /** The input up to and with the first match of `end`, or all that is left. */
  async #takeThrough(end: RegExp): Promise<string> {
    let match = end.exec(this.#held.toString('latin1'));
    while (!match) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      this.#held = Buffer.concat([this.#held, value]);
      if (this.#held.length > MAX_BYTES)
        throw new PgenError('too-large', 'The input is over the limit of 1 MiB. Give less.');
      match = end.exec(this.#held.toString('latin1'));
    }
    const taken = this.#held.subarray(0, match ? match.index + match[0].length : undefined);
    this.#held = this.#held.subarray(taken.length);
    if (Buffer.from(taken.toString()).equals(taken)) return taken.toString();
    throw new PgenError('invalid-input', 'The input is not UTF-8 text. Convert it, or encode it as base64.');
  }
}

let stdin: Input | undefined;

export function standardInput(): Input {
  stdin ??= new Input(process.stdin);
  return stdin;
}

/** Where questions can be asked: stdin, if it is a terminal. */
export function terminal(): Input | undefined {
  return isatty(0) ? standardInput() : undefined;
}

/** The terminal even where stdin is taken by a pipe. */
export function controllingTerminal(): Input | undefined {
  try {
    return terminal() ?? new Input(new ReadStream(openSync('/dev/tty', 'r')));
  } catch {
    return undefined;
  }
}
