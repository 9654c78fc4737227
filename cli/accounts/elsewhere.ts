// Looking further for an account that is not where the command looked: in other profiles, and under other names.
import { profileWord } from '../../client/config.ts';
import {
  describeUnread,
  type Lists,
  listProfiles,
  otherProfiles,
  type Placed,
  silentServer,
} from '../../client/every-profile/lists.ts';
import type { ProfileWithOutbox } from '../../client/outbox/profile-with-outbox.ts';
import { withTheirTitles } from '../../client/titles/titles.ts';
import { nearMatches } from '../../core/accounts/near-matches.ts';
import { folded } from '../../core/accounts/search.ts';
import { describeTitles } from '../../core/accounts/titles.ts';
import { isOutage, PgenError } from '../../core/errors.ts';
import { shellWord } from '../../core/text.ts';
import { type Account, accountName, candidates, removedOnes } from '../../core/trusted/account.ts';
import { refuseCredentials, serviceKey } from '../../core/trusted/service-key.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';
import { verbHint } from '../terminal/verbs.ts';

export interface Nearby extends Placed {
  label: string;
}

const listed = new WeakMap<ProfileWithOutbox, Promise<Lists>>();

/**
 * Gives the job for the profile that has the account, or else `job` as it is. The job's own profile comes first, and of
 * several others the user picks one.
 */
export async function findAnywhere(
  call: Invocation,
  job: Job,
  find: (profile: ProfileWithOutbox) => Promise<Account[]>,
): Promise<{ job: Job; siblings: Account[] }> {
  const own = await findUnlessAway(call, job.profile, find);
  if (!(own instanceof PgenError) && named(call, own).length > 0) return { job, siblings: own };
  const others = await othersOf(call, job);
  const profile = await pickProfile(call, holders(call, others));
  if (!profile) {
    if (own instanceof PgenError && own.code !== 'timeout') throw own;
    return { job, siblings: own instanceof PgenError ? await find(job.profile) : own };
  }
  const unread = own instanceof PgenError ? [{ profile: job.profile, error: own }, ...others.unread] : others.unread;
  for (const each of unread) warn(`${describeUnread(each)} It may have an account of this name too.`);
  note(`From the profile "${profile.pin.name}".`);
  return { job: call.jobIn(job, profile), siblings: await find(profile) };
}

/** The accounts in use, in any profile, that the name on the command line may have meant. */
export async function nearbyAccounts(call: Invocation, job: Job, own?: Account[]): Promise<Nearby[]> {
  const { profile } = job;
  const here = (own ?? (await profile.list())).map((account) => ({ profile, account }));
  const live = [...here, ...(await othersOf(call, job)).found].filter(({ account }) => !account.removed);
  const typed = serviceKey(call.operand);
  return nearMatches(await withTheirTitles(live), typed).map((each) => {
    // A title is private and an error may end in a log, so it is given only where it explains the match.
    const isByTitle = folded(`/${each.titles.folder}/${each.titles.title}`).includes(folded(typed));
    const where = each.profile === profile ? '' : `(profile ${each.profile.pin.name})`;
    const label = [accountName(each.account), isByTitle && describeTitles({ ...each.titles, tags: [] }), where];
    return { ...each, label: label.filter(Boolean).join(' ') };
  });
}

/** Before an account is created, names the other profiles that have one of its name, or may have. Says whether there are any. */
export async function noteOtherProfiles(call: Invocation, job: Job): Promise<boolean> {
  const others = await othersOf(call, job);
  const sentences = [...describeHolders(call, others), ...others.unread.map(describeUnread)];
  for (const sentence of sentences) note(sentence);
  return sentences.length > 0;
}

export async function notFound(call: Invocation, job: Job, next: string): Promise<PgenError> {
  const service = serviceKey(call.operand);
  const name = accountName({ service, username: call.username ?? '' });
  const own = await job.profile.list();
  const siblings = own.filter((account) => account.service === service);
  const wasRemoved = removedOnes(siblings, call.username).length > 0;
  if (!wasRemoved) refuseCredentials(service);
  const others = await othersOf(call, job);
  const elsewhere = describeHolders(call, others);
  const where = elsewhere.length > 0 ? ` in the profile "${job.profile.pin.name}"` : '';
  const fact = wasRemoved ? `${name} was removed; "pgen undo" brings it back.` : `There is no account ${name}${where}.`;
  if (elsewhere.length > 0) return new PgenError('not-found', [fact, ...elsewhere].join(' '));
  const near = (await nearbyAccounts(call, job, own)).map(({ label }) => label);
  const hint = near.length > 0 ? ` Did you mean ${near.join(', ')}?` : verbHint(service);
  return new PgenError('not-found', [`${fact}${hint} ${next}`, ...others.unread.map(describeUnread)].join('\n'));
}

/** Gives the reason where the server is out of reach, unless this device's copy shows that the account is there. */
async function findUnlessAway(
  call: Invocation,
  profile: ProfileWithOutbox,
  find: (profile: ProfileWithOutbox) => Promise<Account[]>,
): Promise<Account[] | PgenError> {
  const asked = find(profile);
  asked.catch(() => {});
  const isSilent = await profile.link.isSilentOn(asked);
  if (isSilent && named(call, (await profile.listAtOnce()) ?? []).length === 0) return silentServer();
  return asked.catch((error) => {
    if (isOutage(error)) return error;
    throw error;
  });
}

/** The lists of the device's other profiles, which a command reads once. Their copies may answer, whatever the command. */
function othersOf(call: Invocation, { device, profile }: Job): Promise<Lists> {
  const read = (): Promise<Lists> => {
    const others = otherProfiles(device, profile);
    if (!call.args.has('offline')) for (const other of others) other.answerFrom('either');
    return listProfiles(others);
  };
  const lists = listed.get(profile) ?? read();
  listed.set(profile, lists);
  return lists;
}

function named(call: Invocation, accounts: Account[]): Account[] {
  const service = serviceKey(call.operand);
  return candidates(accounts, call.username).filter((account) => account.service === service);
}

function holders(call: Invocation, { found }: Lists): ProfileWithOutbox[] {
  const all = found.map(({ account }) => account);
  const fitting = new Set(named(call, all));
  return [...new Set(found.flatMap(({ profile, account }) => (fitting.has(account) ? profile : [])))];
}

function describeHolders(call: Invocation, others: Lists): string[] {
  const name = accountName({ service: serviceKey(call.operand), username: call.username ?? '' });
  return holders(call, others).map(
    ({ pin }) =>
      `The profile "${pin.name}" has ${name}: to use that, give --profile ${shellWord(profileWord(pin.id))}.`,
  );
}

async function pickProfile(call: Invocation, profiles: ProfileWithOutbox[]): Promise<ProfileWithOutbox | undefined> {
  const terminal = profiles.length > 1 && (await call.terminal());
  if (!terminal) return profiles[0];
  return (await import('../terminal/prompts.ts')).choose(
    terminal,
    `Several profiles have ${serviceKey(call.operand)}. Which one?`,
    profiles.map((profile) => [profileWord(profile.pin.id), profile]),
  );
}
