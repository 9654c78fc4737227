// Shows that the model's test can fail: `node tests/model/take-out-fixes.js` takes each guard out of a copy of the source
// in turn, and expects the test to notice. It takes some minutes, so it is not part of `npm test`.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** The fault, then for each of its guards: the file, the guard, and what takes its place. */
const FAULTS = [
  [
    'a purge takes the account in use',
    'cli/accounts/remove.ts',
    'const isAlike =',
    'if (named.some((each) => !each.removed)) return named.find((each) => !each.removed);\nconst isAlike =',
  ],
  ['fields are left behind in silence', 'core/accounts/describe.ts', 'if (left.length === 0) return', 'return'],
  ['edit --at leaves later versions current', 'core/accounts/changes.ts', 'retire: later.map(', 'retire: [].map('],
  ['a loss is copied over the backup', 'client/backup/write.ts', ' && !lacksAny', ''],
  ['a loss gets no warning', 'client/copy/guard.ts', 'if (losses.length + more.length > 0)', 'if (false)'],
  ['a purge names no backup', 'client/backup/purge.ts', 'return versionsIn(held).some(', 'return [].some('],
  ['a second backup ends the first', 'client/backup/write.ts', 'each.file !== file', '!each.auto || !target.auto'],
  ['doctor does not decrypt', 'client/backup/check.ts', 'held?.header ??', 'headerIn(bytes) ??'],
  ['a lost version goes first', 'core/copy/put-back.ts', 'at = indexIn(versions, version) + 1', 'at = 0'],
  [
    'a damaged copy is not kept',
    'client/copy/boxed-file.ts',
    'if (fault && start && isUnchanged(this.path, start))',
    'if (false)',
  ],
  ['no share is checked', 'client/copy/shares.ts', 'given ? opens(keyring, held, given)', 'given ? true'],
  ['credentials reach a name', 'client/import/entries/credentials.ts', '  return text\n', '  return text;\n  text\n'],
  [
    'a row of values passes for a header',
    'client/import/csv/table.ts',
    '!isLabelRow(found)) || standsOut(found) ?',
    'true) || true ?',
    'client/import/csv/read.ts',
    'repeatsLabels(text) ?',
    'false ?',
    'client/import/csv/columns.ts',
    '(isName(cell) ?',
    '(true ?',
  ],
];

const root = resolve(import.meta.dirname, '../..');
const copy = mkdtempSync(join(tmpdir(), 'pgen-'));
const inCopy = { cwd: copy, encoding: 'utf8', env: { ...process.env, NO_COLOR: '1', PGEN_TEST_CASES: 'all' } };
try {
  execFileSync('sh', ['-c', 'git ls-files -z | xargs -0 tar -c | tar -x -C "$1"', 'sh', copy], { cwd: root });
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
  for (const [fault, ...edits] of FAULTS.filter(([name]) => name.includes(process.argv[2] ?? ''))) {
    const sources = new Map();
    while (edits.length > 0) {
      const [file, guard, without] = edits.splice(0, 3);
      const source = readFileSync(join(copy, file), 'utf8');
      if (!source.includes(guard)) throw new Error(`${file} no longer has: ${guard}`);
      sources.set(file, source);
      writeFileSync(join(copy, file), source.replace(guard, without));
    }
    execFileSync('npx', ['rolldown', '-c'], { ...inCopy, stdio: 'pipe' });
    const { stderr } = spawnSync('npx', ['vitest', 'run', '--bail=1', 'one-fault', 'no-loss'], inCopy);
    const [, complaint] = /^AssertionError: (.{1,70})/m.exec(stderr) ?? [];
    console.log(complaint ? `caught: ${fault} (${complaint})` : `NOT CAUGHT: ${fault}`);
    if (!complaint) process.exitCode = 1;
    for (const [file, source] of sources) writeFileSync(join(copy, file), source);
  }
} finally {
  rmSync(copy, { recursive: true });
}
