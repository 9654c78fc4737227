import { describeUnread, listProfiles, otherProfiles, type Placed } from '../../client/every-profile/lists.ts';
import type { Narrowing } from '../../client/profiles/pinned-profile.ts';
import { readSecrets } from '../../client/secrets/read.ts';
import { searchFound, withTheirTitles } from '../../client/titles/titles.ts';
import { formatList, formatTable, listedAccount } from '../../core/accounts/describe.ts';
import { bestFirst, Search } from '../../core/accounts/search.ts';
import { describeTitles, shownTitles } from '../../core/accounts/titles.ts';
import { PgenError } from '../../core/errors.ts';
import { someOf } from '../../core/text.ts';
import { type Account, accountName, currentVersion, NOTES } from '../../core/trusted/account.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';

export function list(call: Invocation): Promise<void> {
  const { args, operand: pattern } = call;
  call.refuseTogether('all-profiles', 'profile');
  if (args.has('notes') && pattern.trim() === '') {
    throw new PgenError('usage', '--notes takes something to search for, as in "pgen list iban --notes".');
  }
  return call.withProfile(async (job) => {
    const everywhere = args.has('all-profiles') || call.readsEveryProfile(job.device);
    const search = new Search(args.has('notes') ? '' : pattern);
    const wanted = search.isEmpty ? undefined : { fits: (words: string) => search.rank([words]) !== undefined };
    const all = (await (everywhere ? inEveryProfile(job, wanted) : inOwnProfile(job, wanted))).filter(
      ({ account }) => account.removed === args.has('removed'),
    );
    const found = await (args.has('notes') ? searchWithNotes(call, job, all) : searchFound(all, pattern));
    if (args.has('names')) {
      const names = [...new Set(found.map(({ account }) => account.service))];
      return call.result(names, names);
    }
    const titled = await withTheirTitles(found);
    if (args.has('json')) {
      return call.result(
        titled.map(({ account, titles, profile: { pin } }) =>
          Object.assign(
            listedAccount(account),
            shownTitles(titles),
            everywhere && { profile: pin.name, profileId: pin.id },
          ),
        ),
      );
    }
    const lines = formatList(found.map(({ account }) => account));
    const rows = titled.map(({ profile, titles }, index) => [
      lines[index] ?? '',
      ...(everywhere ? [profile.pin.name] : []),
      describeTitles(titles),
    ]);
    call.result(undefined, formatTable(rows));
    if (found.length > 0) return;
    note(
      all.length > 0 || wanted || args.has('removed')
        ? 'No account matches.'
        : 'No accounts yet. "pgen example.com" creates one.',
    );
  });
}

async function inOwnProfile({ profile }: Job, wanted: Narrowing | undefined): Promise<Placed[]> {
  return (await profile.list(wanted)).map((account) => ({ profile, account }));
}

/** A profile that cannot be read becomes a warning. If none can, this waits longer for the job's own, and gives its error. */
async function inEveryProfile(job: Job, wanted: Narrowing | undefined): Promise<Placed[]> {
  const profiles = [job.profile, ...otherProfiles(job.device, job.profile)];
  const { found, unread } = await listProfiles(profiles, wanted);
  const [first, ...rest] = unread;
  const isNoneRead = unread.length === profiles.length;
  if (isNoneRead && first?.error.code !== 'timeout') throw first?.error;
  const placed = isNoneRead ? await inOwnProfile(job, wanted) : found;
  for (const each of isNoneRead ? rest : unread) warn(describeUnread(each));
  return placed;
}

/** The server logs each note that is opened, so the notes of an account that matches already are not opened. */
async function searchWithNotes(call: Invocation, job: Job, all: Placed[]): Promise<Placed[]> {
  const search = new Search(call.operand);
  const titled = await withTheirTitles(all);
  const unmatched = titled.filter(({ account, titles }) => search.rankAccount(account, titles) === undefined);
  const notes = new Map<Account, string>();
  const unopened: string[] = [];
  for (const profile of new Set(unmatched.map((each) => each.profile))) {
    const refs = unmatched.flatMap(({ account, profile: holder }) => {
      const version = holder === profile && currentVersion(account, NOTES);
      return version ? { account, field: NOTES, version } : [];
    });
    for (const { account, text } of await readSecrets(profile, refs, call.jobIn(job, profile).salts)) {
      if (typeof text === 'string') notes.set(account, text);
      else unopened.push(accountName(account));
    }
  }
  if (unopened.length > 0) {
    warn(
      `The notes of ${someOf(unopened)} did not open, and were not searched. Give their --salt-file or --passphrase.`,
    );
  }
  return bestFirst(titled, ({ account, titles }) => search.rankAccount(account, titles, notes.get(account)));
}
