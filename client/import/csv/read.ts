// CSV from any manager or browser, read by its header.

import { type Entry, takeEntry } from '../entries/entry.ts';
import { badFile, Reading } from '../entries/reading.ts';
import { type Column, programOf, type Role } from './columns.ts';
import { readTable, type Table } from './table.ts';

export function readCsv(text: string): Reading {
  const table = readTable(text);
  const { header, columns } = table;
  const passwordAt = passwordIndex(table);
  const program = programOf(columns);
  const reading = new Reading(program ? `${program} CSV` : 'CSV', 'row');
  // Where every line ends in a CR, those within notes came with the file's line ends.
  const lineEnd = !/(?<!\r)\n/.test(text) && /\r\n?/g;
  for (const [index, line] of table.above.entries()) {
    if (/[^\s,;|"]/.test(line)) reading.notImported.add('text above the header', index + 1);
  }
  for (const { row, cells } of table.rows) {
    if (header.every((name, index) => name === cells[index]?.replace(/^\ufeff/, ''))) {
      reading.skipped.push({ row, reason: 'It repeats the header.' });
    } else if (cells.length <= passwordAt) {
      reading.refused.push({ row, reason: 'It ends before the password column. If it is an entry, complete it.' });
    } else if (program === 'KeePassXC' && filled(columns, cells, 'folder').some(isRecycleBin)) {
      reading.skipped.push({ row, reason: 'It is in the recycle bin.' });
    } else {
      const entry = entryOf(columns, cells);
      if (lineEnd) entry.notes = entry.notes.replace(lineEnd, '\n');
      takeEntry(reading, row, entry);
      for (const { name, index, role } of columns.filter(({ index }) => cells[index])) {
        if (!role && name) reading.warnings.add(`The column ${name} is unknown, and is kept as a field`, row);
        if (role === 'folder') reading.notImported.add('folders and tags', row);
        if (role === 'bookkeeping' || name === '') reading.notImported.add(`the column ${name || index + 1}`, row);
      }
      if (program === 'LastPass' && /&(amp|lt|gt|quot);/.test(entry.password)) {
        reading.warnings.add('LastPass may have written &amp; for & in a password, which is kept as it is', row);
      }
      if (program === 'KeePass' && !table.unescaped && /\\[\\"]/.test(entry.password)) {
        reading.warnings.add("A backslash in a password may be KeePass's escape, and is kept as it is", row);
      }
    }
  }
  return reading;
}

/** Where the password is, provided that there is no doubt about it. */
function passwordIndex({ header, columns, rows }: Table): number {
  const [column, another] = columns.filter(({ role }) => role === 'password');
  if (!column || another) throw badFile('The header has more than one password column. Rename all but one.');
  const isPadded = (cell: string): boolean => cell !== cell.trim();
  const cells = rows.flatMap(({ cells }) => cells.filter(Boolean));
  if (header.some(isPadded) && cells.filter(isPadded).length > cells.length / 4) {
    throw badFile(
      'The header and the cells have spaces round them, so it is unclear which belong to a password. ' +
        'Remove the spaces beside the delimiters.',
    );
  }
  return column.index;
}

function entryOf(columns: Column[], cells: string[]): Entry {
  const fields: Entry['fields'] = filled(columns, cells, undefined).filter(([name]) => name !== '');
  const one = (role: Role): string => {
    const [first, ...others] = filled(columns, cells, role);
    fields.push(...others.filter(([, text]) => text !== first?.[1]));
    return first?.[1] ?? '';
  };
  fields.push(...filled(columns, cells, 'fields').flatMap(([, text]) => splitFields(text)));
  return {
    service: one('service'),
    title: one('title'),
    urls: filled(columns, cells, 'url').flatMap(([, text]) => splitUrls(text)),
    username: one('username'),
    password: one('password'),
    notes: one('notes'),
    otp: one('otp'),
    fields,
  };
}

/** The cells of a role that are not empty, each with its column's name. */
function filled(columns: Column[], cells: string[], wanted: Role | undefined): Entry['fields'] {
  return columns.flatMap(({ name, index, role }) => (role === wanted && cells[index] ? [[name, cells[index]]] : []));
}

function isRecycleBin([, group]: [string, string]): boolean {
  return /^([^/]*\/)?Recycle Bin(\/|$)/.test(group);
}

/** A comma may be part of a URL, so it parts two only before a scheme or between bare host names. */
function splitUrls(cell: string): string[] {
  return /^[\w.:-]+\.[\w:-]+(, ?[\w.:-]+)+$/.test(cell) ? cell.split(',') : cell.split(/[\r\n]|, ?(?=[a-z]+:\/\/)/i);
}

/** Bitwarden writes a `name: value` line for each custom field. Anything else is kept whole. */
function splitFields(cell: string): Entry['fields'] {
  const lines = cell.split(/\r\n?|\n/).map((line) => /^(.*?): (.*)$/s.exec(line));
  return lines.every((line) => line !== null)
    ? lines.map(([, name = '', text = '']) => [name, text])
    : [['fields', cell]];
}
