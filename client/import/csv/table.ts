// Finding the table in a CSV file: its header, its delimiter and its quoting.
import { CsvError, parse } from 'csv-parse/sync';
import { LIMITS } from '../../../core/limits.ts';
import { badFile, tooManyRows } from '../entries/reading.ts';
import { type Column, programOf, readHeader } from './columns.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN = { lines: 50, characters: 64 * 1024 };

interface Header {
  header: string[];
  columns: Column[];
  delimiter: string;
  /** The lines before it. */
  above: string[];
  /** The text from the header on. */
  body: string;
}

export interface Table extends Header {
  /** Those that are not blank. */
  rows: { row: number; cells: string[] }[];
  /** Whether backslashes were read as KeePass's escapes. */
  unescaped: boolean;
}

export function readTable(text: string): Table {
  const found = findHeader(text);
  const { columns, body } = found;
  // A spreadsheet keeps KeePass's header, but neither its quotes nor its way of escaping.
  const mayBeEscaped =
    programOf(columns) === 'KeePass' && body.startsWith('"') && !body.replace(/\\[\\"]/g, '').includes('\\');
  const escaped = mayBeEscaped ? parseRows(found, '\\') : undefined;
  const rows = Array.isArray(escaped) ? escaped : parseRows(found, '"');
  if (!Array.isArray(rows)) {
    const fault = rows.unclosed
      ? 'opens a quote that never closes. The file may be cut short: export it again.'
      : 'has a quote in the middle of a cell, or beside its quotes. Put that cell in quotes, and double those within it.';
    throw badFile(`Row ${rows.row} ${fault}`);
  }
  const table = { ...found, rows, unescaped: rows === escaped };
  checkWidths(table);
  return table;
}

function findHeader(text: string): Header {
  const lines = text.slice(0, HEADER_WITHIN.characters).split(/(?<=\n|\r(?!\n))/, HEADER_WITHIN.lines);
  for (const [index, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const [header = []] = parse(line, { delimiter, relax_quotes: true, skip_records_with_error: true });
      const columns = readHeader(header);
      if (!columns) continue;
      const above = lines.slice(0, index);
      return { header, columns, delimiter, above, body: text.slice(above.join('').length) };
    }
  }
  throw badFile(
    'The file is no export that PGen knows: it has no header row with a password column and a name, url or ' +
      'username column. If it is CSV, add a first row such as name,url,username,password,note.',
  );
}

/** Gives the rows, or where their quoting breaks. The parser's own messages quote cells, so they stay here. */
function parseRows(
  { body, delimiter, above }: Header,
  escapeCharacter: string,
): Table['rows'] | { row: number; unclosed: boolean } {
  const rows: Table['rows'] = [];
  let row = above.length;
  const keep = (cells: string[]): null => {
    if (++row > above.length + 1 && cells.some((cell) => cell.trim())) rows.push({ row, cells });
    if (row > 2 * LIMITS.accounts) throw tooManyRows();
    return null;
  };
  try {
    parse(body, {
      delimiter,
      escape: escapeCharacter,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      on_record: keep,
    });
    return rows;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return { row: row + 1, unclosed: error.code === 'CSV_QUOTE_NOT_CLOSED' };
  }
}

/** A row that is too wide has a delimiter in a cell without quotes, which may have cut a password in two. */
function checkWidths({ header, rows, delimiter }: Table): void {
  const named = header.findLastIndex((name) => name.trim()) + 1;
  const allAlike = rows.length > 1 && rows.every(({ cells }) => cells.length === rows[0]?.cells.length);
  const wide = rows.find(
    ({ cells }) => cells.slice(named).some(Boolean) || (cells.length > header.length && !allAlike),
  );
  if (!wide) return;
  const name = delimiter === '\t' ? 'tab' : `"${delimiter}"`;
  throw badFile(
    `Row ${wide.row} has more cells than the header has columns. Put quotes round a cell that holds a ${name}, or name the column.`,
  );
}
