// Who opened or changed what, in numbered files of which only the newest few are kept.
import { closeSync, fstatSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { LogEntry } from '../../core/protocols/server.ts';
import { tryJson } from '../../core/text.ts';
import { namesIn, readIfPresent, removeFile, touching, unless } from '../../io/files.ts';

const FILE_BYTES = 2 * 1024 * 1024;
const FILES_KEPT = 8;

export type LogEvent = Omit<LogEntry, 'time' | 'key'>;

/** With no events, it only shows that the log can be written. */
export function appendLog(folder: string, key: string, events: LogEvent[]): void {
  const time = new Date().toISOString();
  const lines = events.map((event) => `${JSON.stringify({ time, key, ...event })}\n`);
  const appendAll = (): void => {
    do append(folder, lines.splice(0, 500).join(''));
    while (lines.length > 0);
  };
  // A full or read-only disk must not keep people from their passwords, so those reads go unlogged.
  touching('write the log in', folder, () => unless(['ENOSPC', 'EDQUOT', 'EROFS', 'EFBIG'], appendAll));
}

/** The entries that are still kept, newest first. */
export function* readLog(folder: string): Generator<LogEntry> {
  for (const number of fileNumbers(folder).reverse()) {
    for (const line of String(readIfPresent(logPath(folder, number)) ?? '')
      .split('\n')
      .reverse()) {
      // A write that was cut short leaves the start of an entry, and the next one follows on the same line.
      const entry = tryJson(line.slice(line.lastIndexOf('{"time":"')));
      if (v.is(LogEntry, entry)) yield entry;
    }
  }
}

function append(folder: string, text: string): void {
  const numbers = fileNumbers(folder);
  for (let number = numbers.at(-1) ?? 1; ; number++) {
    const file = openSync(logPath(folder, number), 'a', 0o600);
    try {
      if (fstatSync(file).size >= FILE_BYTES) continue;
      writeFileSync(file, text);
    } finally {
      closeSync(file);
    }
    for (const old of numbers.filter((each) => each <= number - FILES_KEPT)) removeFile(logPath(folder, old));
    return;
  }
}

function fileNumbers(folder: string): number[] {
  return namesIn(folder)
    .flatMap((name) => /^log\.(\d+)\.jsonl$/.exec(name)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
}

function logPath(folder: string, number: number): string {
  return join(folder, `log.${number}.jsonl`);
}
