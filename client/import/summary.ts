// An import as people and programs are shown it. Nothing here is secret.

import { counted } from '../../core/text.ts';
import { accountName } from '../../core/trusted/account.ts';
import { type Reading, type Remark, type Row, WHOLE_FILE } from './entries/reading.ts';
import type { ImportPlan } from './plan.ts';

export interface Summary {
  format: string;
  added: number;
  extended: number;
  updated: number;
  present: number;
  /** How many attachments become files. */
  files: number;
  remarks: Remark[];
  skipped: Remark[];
  refused: Remark[];
  conflicts: Remark[];
  notImported: { what: string; rows: Row[] }[];
  warnings: { message: string; rows: Row[] }[];
}

export function summarize(reading: Reading, plan: ImportPlan, files = 0): Summary {
  const { added, extended, updated, present, remarks, conflicts } = plan;
  return {
    format: reading.format,
    added: added.length,
    extended: extended.length,
    updated: updated.length,
    present,
    files,
    remarks,
    skipped: reading.skipped,
    refused: [...reading.refused, ...plan.refused],
    conflicts,
    notImported: [...reading.notImported].map(([what, rows]) => ({ what, rows })),
    warnings: [...reading.warnings].map(([message, rows]) => ({ message, rows })),
  };
}

/** What matters most comes last, next to the question. */
export function formatSummary(summary: Summary, { unit, bookkeeping }: Reading): string[] {
  const section = (heading: string, lines: string[]): string[] =>
    lines.length > 0 ? [`${heading}:`, ...lines.map((line) => `  ${line}`)] : [];
  const describe = ({ row, service, username = '', reason }: Remark): string =>
    `${unit} ${row}${service === undefined ? '' : `, ${accountName({ service, username })}`}: ${reason}`;
  return [
    `Format: ${summary.format}.`,
    ...section(
      'PGen has no place for these, so they are not imported',
      summary.notImported.map(
        ({ what, rows }) => `${what} (${bookkeeping.has(what) ? briefly(rows, unit) : listRows(rows, unit)})`,
      ),
    ),
    ...section('Remarks', summary.remarks.map(describe)),
    ...section('Skipped', summary.skipped.map(describe)),
    ...section(
      'Warnings',
      summary.warnings.map(({ message, rows }) => `${message} (${listRows(rows, unit)}).`),
    ),
    ...section('Refused, and NOT imported', summary.refused.map(describe)),
    ...section('Conflicts, NOT imported (--keep-both imports them as SERVICE/2)', summary.conflicts.map(describe)),
  ];
}

export function formatCounts({
  added,
  extended,
  updated,
  files,
  present,
  skipped,
  refused,
  conflicts,
}: Summary): string {
  const others = [
    [extended, `${extended} with ${files > 0 ? 'a field, title or file' : 'a field or title'} added`],
    [updated, `${updated} updated`],
    [files, counted(files, 'file')],
    [present, `${present} here already`],
    [skipped.length, `${skipped.length} skipped`],
    [refused.length, `${refused.length} refused`],
    [conflicts.length, counted(conflicts.length, 'conflict')],
  ];
  return [counted(added, 'new account'), ...others.filter(([count]) => count).map(([, text]) => text)].join(', ');
}

/** The closing sentence when some of the user's data was not imported. */
export function leftBehind({ refused, conflicts }: Summary, reading: Reading, plan: ImportPlan): string | undefined {
  const { unit } = reading;
  const rows = [...refused, ...conflicts].map(({ row }) => row);
  if (rows.length === 0) {
    const incomplete = [
      ...new Set([
        ...reading.incomplete,
        ...[...reading.attachments.values()].map(({ row }) => row),
        ...plan.incomplete,
      ]),
    ];
    if (incomplete.length === 0) return undefined;
    return `Some details, attachments or passkeys of ${briefly(incomplete, unit)} were NOT imported, so keep the original.`;
  }
  return `The secrets of ${listRows(rows, unit)} were NOT imported, so keep the original.`;
}

/** The closing sentence otherwise, if the file is not encrypted. */
export function adviceOnFile({ hasTrash }: Reading): string {
  const start = 'The exported file still holds your passwords in the clear';
  if (hasTrash) return `${start}. It also holds the entries of its trash, which were not imported.`;
  return `${start}. Delete it once you have checked the import.`;
}

/** Lists the rows, or counts them where that would be long. */
function briefly(rows: Row[], unit: string): string {
  const listed = listRows(rows, unit);
  return rows.length > 1 && listed.length > 60
    ? counted(rows.filter((row) => row !== WHOLE_FILE).length, unit)
    : listed;
}

/** Such as "rows 2-5, 9". */
function listRows(given: Row[], unit: string): string {
  const rows = given.filter((row) => row !== WHOLE_FILE);
  if (rows.length === 0) return WHOLE_FILE;
  const follows = (index: number): boolean => typeof rows[index] === 'number' && rows[index - 1] === rows[index] - 1;
  const parts = rows.map((row, index) => (!follows(index) ? `, ${row}` : follows(index + 1) ? '' : `-${row}`));
  return `${unit}${rows.length === 1 ? '' : 's'}${parts.join('').slice(1)}`;
}
