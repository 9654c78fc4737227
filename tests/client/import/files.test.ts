import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { essentials, HEADER, read, TRICKY, TRICKY_FILE, warning } from './support.ts';

const TABLE = parse(readFileSync(TRICKY_FILE));
const csv = (rows, delimiter = ',') =>
  rows.map((cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(delimiter)}\n`).join('');
const CLEAN = csv(TABLE);
const bytes = (text) => Buffer.from(text, 'latin1');
const zip = (name) => zipSync({ [name]: new Uint8Array(1) });

describe('a file as people save it reads as the clean one', () => {
  test.for(
    Object.entries({
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16 LE': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
      'UTF-16 BE': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
      'UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le'),
      'Windows-1252': bytes(CLEAN),
      semicolons: csv(TABLE, ';'),
      tabs: csv(TABLE, '\t'),
      "Excel's sep= line": `sep=;\n${csv(TABLE, ';')}`,
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'an upper-case header': csv([TABLE[0].map((name) => name.toUpperCase()), ...TABLE.slice(1)]),
      'another order': csv(TABLE.map((cells) => cells.toReversed())),
      'blank rows': `\n${csv(TABLE.flatMap((cells) => [cells, [], ['', '', '']]))}`,
      'a title above the header': `My "passwords, 2026\n\n${CLEAN}`,
      'an empty last column': csv(TABLE.map((cells) => [...cells, ''])),
      'a repeated header': CLEAN + csv([TABLE[0]]),
    }),
  )('%s', async ([, content]) => {
    expect(essentials((await read(content)).accounts)).toEqual(essentials(TRICKY));
    expect((await read(content)).refused).toEqual([]);
  });
});

test('Windows-1252 is a guess, which names the rows that depend on it and yields to --encoding', async () => {
  const file = bytes(`${HEADER}a,,me,plain,\nb,,me,\x80\xe4\x93,`);
  expect((await read(file)).accounts[1].password).toBe('€ä“');
  expect((await read(file)).warnings).toEqual([warning('--encoding', [3])]);
  expect(await read(file, { encoding: 'windows-1251' })).toMatchObject({
    accounts: [{}, { password: 'Ђд“' }],
    warnings: [],
  });
});

test.for(['1.23457E+11', '#NAME?', "'=1+1", 'pÃ¤ss', 'p\ufffdss', 'end '])(
  'the doubtful password "%s" is kept as it is, with a warning',
  async (password) => {
    expect(await read(`${HEADER}a,,me,${password},`)).toMatchObject({
      accounts: [{ password }],
      warnings: [warning('kept as it is', [2])],
    });
  },
);

test('rows are counted as a spreadsheet shows them, and a bad one is refused alone', async () => {
  const { accounts, refused } = await read(
    `Title\n${HEADER}a,,me,pw,"x\ny"\n\nhunter2\nb,,me,pw,${'x'.repeat(70_000)}`,
  );
  expect(accounts).toHaveLength(1);
  expect(refused).toEqual([
    { row: 5, reason: expect.stringContaining('ends before the password column') },
    { row: 6, reason: expect.stringContaining('64 KiB') },
  ]);
});

describe('a file that cannot be read for sure gets a message with the cause, and without its secrets', () => {
  test.for([
    [/Row 2 has more cells/, `${HEADER}a,,me,hunter2,rest,`],
    [/Row 3 opens a quote/, `${HEADER}a,,me,pw,\nb,,me,"hunter2`],
    [/Row 2 has a quote in the middle/, `${HEADER}a,,me,hunter2"x,`],
    [/spaces round them/, 'name, username, password\na, me, hunter2\nb, me,"x,y"'],
    [/spaces round them/, 'Shop, Username, kim, Password, hunter2, URL, a.example, '],
    [/leaves doubt/, 'https://a.example,URL,hunter2!,Password,kim,Username,Shop'],
    [/not valid JSON/, '// mine\n[{"service":"a","password":"hunter2"}]'],
    [/more than one password column/, 'name,password,Password\na,hunter2,x'],
    [/no header row/, 'a,https://a.example,me,hunter2'],
    [/mix encodings.*line 2/, bytes(`${HEADER}a,,m\xeb,hunter2\xc3\xa4,`)],
    [/not valid utf-8/, bytes(`\xef\xbb\xbf${HEADER}a,,me,hunter2\xe4,`)],
    [/not valid utf-16le/, Buffer.from(`\ufeff${HEADER}a,,me,hunter2`, 'utf16le').subarray(0, -1)],
    [/neither UTF-8 nor Windows-1252/, bytes(`${HEADER}a,,me,hunter2\x81,`)],
    [/not valid JSON/, '[{"service":"a","password":hunter2}]'],
    [/Item 1 .*"password"/, '[{"service":"a","password":["hunter2"]}]'],
    [/no export of Bitwarden/, '{"password":"hunter2"}'],
    [/encrypted export.*export again/, '{"encrypted":true,"data":"hunter2"}'],
    [/spreadsheet. Save it/, zip('[Content_Types].xml')],
    [/spreadsheet. Save it/, bytes('\xd0\xcf\x11\xe0\xa1\xb1')],
    [/empty/, '\n'],
  ])('%s', async ([cause, content]) => {
    const { message } = await read(content).catch((error) => error);
    expect(message).toMatch(cause);
    expect(message).not.toContain('hunter2');
  });
});
