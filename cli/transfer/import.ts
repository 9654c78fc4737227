import { planImport } from '../../client/import/plan.ts';
import { openNamesakes, saveImport } from '../../client/import/save.ts';
import { readSource } from '../../client/import/source.ts';
import { formatCounts, formatSummary, leftBehind, summarize } from '../../client/import/summary.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';

const PROGRESS_EVERY_MS = 1000;

export function importAccounts(call: Invocation): Promise<void> {
  call.refuseTogether('no-salt', 'salt-file', 'passphrase');
  const dryRun = call.args.has('dry-run');
  return call.withProfile(async (job) => {
    const { profile, salts } = job;
    const reading = readSource(
      call.operand === '-' ? '/dev/stdin' : call.operand,
      call.args.value('encoding'),
      showProgress,
    );
    // Asked for here as a new one, twice, since comparing would ask only once.
    if (!dryRun) await salts.bytes(salts.usual, 'The import', true);
    const saved = await openNamesakes(profile, reading.accounts, salts);
    const plan = planImport(reading.accounts, saved, call.args.has('keep-both'));
    const summary = summarize(reading, plan);
    const lines = formatSummary(summary, reading.unit);
    const counts = formatCounts(summary);
    if (dryRun) return call.result({ ...summary, dryRun }, [...lines, `Would import: ${counts}. Nothing was changed.`]);
    if (summary.added + summary.extended === 0) note(lines.join('\n'));
    else {
      await call.confirm([...lines, `To import: ${counts}.`]);
      await saveImport(job, plan, saved, showProgress);
    }
    call.result({ ...summary, dryRun }, [`Imported: ${counts}.`]);
    const left = leftBehind(summary, reading.unit);
    if (left) warn(left);
    else if (summary.added > 0 && reading.unit !== 'file') {
      note('The exported file still holds your passwords in the clear. Delete it once you have checked the import.');
    }
  });
}

let lastShown = 0;

function showProgress(task: string, done: number, total: number): void {
  if (done < total && Date.now() - lastShown < PROGRESS_EVERY_MS) return;
  lastShown = Date.now();
  note(`${task}: ${done} of ${total}`);
}
