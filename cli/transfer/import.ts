import { type Config, profileFlag, profileWord } from '../../client/config.ts';
import { statePaths } from '../../client/export/automatic/state.ts';
import { planAttachments, sendAttachments } from '../../client/import/attachments.ts';
import { adopt } from '../../client/import/changes.ts';
import { leaveOutPasskeys, type Reading } from '../../client/import/entries/reading.ts';
import { isReturning, planImport } from '../../client/import/plan.ts';
import { describeRemovedNamesakes, openNamesakes, saveImport } from '../../client/import/save.ts';
import { readSource } from '../../client/import/source.ts';
import { adviceOnFile, formatCounts, formatSummary, leftBehind, summarize } from '../../client/import/summary.ts';
import { doubtSalt } from '../../client/secrets/doubt-salt.ts';
import { hasCode, PgenError } from '../../core/errors.ts';
import { shellWord } from '../../core/text.ts';
import { note, warn } from '../../io/output.ts';
import { controllingTerminal, standardInput } from '../terminal/input.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';
import { showDeriving, showProgress } from '../terminal/progress.ts';
import { cancelled } from '../terminal/prompts.ts';
import { agreeToFiles } from './attachments.ts';

export function importAccounts(call: Invocation): Promise<void> {
  call.refuseTogether('no-salt', 'salt-file', 'passphrase');
  const dryRun = call.args.has('dry-run');
  const path = call.operand === '-' ? '/dev/stdin' : call.operand;
  call.stdinIsTaken = path === '/dev/stdin';
  return call.withProfile(async (job) => {
    const { profile, salts } = job;
    const asked = {
      keepBoth: call.args.has('keep-both'),
      update: call.args.has('update'),
      profileId: profile.pin.id,
      profileFlag: profileFlag(profile.pin.id),
    };
    const mayBeAutomatic = statePaths(profile.pin.id).length > 0;
    const exports = mayBeAutomatic ? await import('../../client/export/automatic/set-up.ts') : undefined;
    const automatic = await exports?.automaticExportAt(profile, path);
    const { reading, password } = await read(call, job, path, automatic?.state.boxed.password);
    const hasOwnEntries = reading.accounts.some((row) => isReturning(row, asked));
    if (asked.update && !automatic && !hasOwnEntries) refuseOtherProfiles(reading, job.device.config);
    const choices = { ...asked, isAutomatic: hasOwnEntries || (asked.update && automatic !== undefined) };
    const mayAttach = reading.attachments.size > 0;
    const raise = mayAttach ? await agreeToFiles(call, job, reading) : undefined;
    if (raise) reading.admitFileOnly();
    const strangers = reading.accounts.filter((row) => !isReturning(row, choices));
    if (automatic && choices.update) adopt(strangers, automatic.state.boxed.tags, await profile.list());
    if (profile.pin.kind === 'plain') leaveOutPasskeys(reading);
    // Asked for here as a new one, twice, since comparing would ask only once.
    if (!dryRun) await salts.bytes(salts.usual, 'The import', true);
    const saved = await openNamesakes(profile, reading.accounts, salts, choices);
    const plan = planImport(reading.accounts, saved, choices);
    const attaching = raise ? await planAttachments(job, reading, plan, choices.update) : [];
    const summary = summarize(reading, plan, attaching.length);
    const lines = [...formatSummary(summary, reading), ...(raise && attaching.length > 0 ? raise.effects : [])];
    const counts = formatCounts(summary);
    describeRemovedNamesakes(plan, saved).forEach(warn);
    if (dryRun) return call.result({ ...summary, dryRun }, [...lines, `Would import: ${counts}. Nothing was changed.`]);
    if (summary.added + summary.extended + summary.updated === 0) note(lines.join('\n'));
    else {
      if (summary.added + summary.extended > 0) (await doubtSalt(job, salts.usual)).forEach(warn);
      await call.confirm([...lines, `To import: ${counts}.`]);
      if (attaching.length > 0) await raise?.commit();
      await saveImport(job, plan, saved, showProgress, await sendAttachments(job, attaching, showProgress));
    }
    call.result({ ...summary, dryRun }, [`Imported: ${counts}.`]);
    const left = leftBehind(summary, reading, plan);
    const resumes = exports && automatic && choices.update;
    const toKeepBoth = (how: string): string =>
      summary.conflicts.length > 0 ? ` To bring in the conflicts too, run ${how}.` : '';
    if (left) warn(left + (resumes ? '' : toKeepBoth('this again with --keep-both')));
    else if (summary.added + summary.updated > 0 && !reading.encrypted) note(adviceOnFile(reading));
    if (!resumes) return;
    if (call.args.has('key-file'))
      return warn('PGen cannot write a file that takes a key file. Take that off it, or run "pgen export --no-auto".');
    // A file with no entry of PGen's may be another database, put there by mistake.
    const keep = left !== undefined || !hasOwnEntries;
    const kept = await exports.resumeExport(profile, automatic, { password, keep });
    if (kept) {
      const command = `"pgen import ${shellWord(kept)} --update --keep-both${choices.profileFlag}"`;
      warn(`Before it is refreshed, the file is kept as ${kept}.${toKeepBoth(command)}`);
    }
    if (password !== automatic.state.boxed.password) note('The file keeps its new password.');
  });
}

/** Two profiles may each have an account of the same names, for different logins. */
function refuseOtherProfiles({ accounts }: Reading, { profiles }: Config): void {
  const other = profiles.find(({ id }) => accounts.some(({ origin }) => origin?.profile === id));
  if (!other) return;
  throw new PgenError(
    'invalid-input',
    `The file is an automatic export of the profile "${other.name}", so nothing was imported. Use --profile ${shellWord(profileWord(other.id))}, or leave out --update to copy its accounts.`,
  );
}

/** The password that is `kept` for an automatic export is tried before the user is asked. */
async function read(
  call: Invocation,
  { device }: Job,
  path: string,
  kept?: string,
): Promise<{ reading: Reading; password: string }> {
  let password = '';
  const readWith = (get: () => Promise<string>): Promise<Reading> =>
    readSource({
      path,
      encoding: call.args.value('encoding'),
      columns: call.args.value('columns'),
      keyFile: call.args.value('key-file'),
      password: async () => {
        password = await get();
        return password;
      },
      progress: showProgress,
      deriving: showDeriving,
    });
  const ask = (): Promise<Reading> => readWith(() => askPassword(call));
  // A script gives a passphrase after the file's password, and the one must never be read as the other.
  const takesPassphrase = call.args.has('passphrase') || device.config.defaults?.passphrase === true;
  if (kept === undefined || (takesPassphrase && !standardInput().isTerminal)) return { reading: await ask(), password };
  const reading = await readWith(async () => kept).catch((error) => {
    if (!hasCode(error, 'wrong-phrase')) throw error;
    return ask();
  });
  return { reading, password };
}

/** From the terminal or the first line of stdin, unless the file itself comes from there. */
async function askPassword({ stdinIsTaken, args }: Invocation): Promise<string> {
  const input = stdinIsTaken ? controllingTerminal() : standardInput();
  if (!input) {
    throw new PgenError(
      'needs-passphrase',
      'Stdin holds the file, so its password takes a terminal. Name the file instead.',
    );
  }
  const password = await input.line(`Password of the file${args.has('key-file') ? ' (Enter for none)' : ''}: `, true);
  if (password === undefined && input.isTerminal) throw cancelled();
  return password ?? '';
}
