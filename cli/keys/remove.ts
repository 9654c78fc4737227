// `keys remove`.
import { existsSync } from 'node:fs';
import { profileFlag } from '../../client/config.ts';
import { addedBy, type Exposure, exposureOf, noteBeforeRemoval, noteExposure } from '../../client/keys/exposure.ts';
import { keyName } from '../../client/keys/first-roster.ts';
import { forgetRemovedKey, listMembers, removeMember, requireOwner } from '../../client/keys/members.ts';
import { planFurtherRemovals } from '../../client/keys/own-key.ts';
import { planRenewal } from '../../client/keys/renew.ts';
import type { Profile } from '../../client/profiles/pinned-profile.ts';
import { fingerprintFrom } from '../../client/setup/login.ts';
import { keysHere } from '../../client/unlock/device-file.ts';
import { fieldName, formatTable } from '../../core/accounts/describe.ts';
import { PgenError, toPgenError } from '../../core/errors.ts';
import type { Member } from '../../core/protocols/server.ts';
import { accountName } from '../../core/trusted/account.ts';
import { note, printLines, warn } from '../../io/output.ts';
import type { Invocation } from '../terminal/invocation.ts';
import { subjectOf } from './log.ts';
import { trustOf } from './questions.ts';
import { commitRenewal, offerRenewal } from './renew.ts';
import { commitSequels, describeSequels } from './sequels.ts';

const LAST_WAY_IN =
  'Unless another key opens it already, only the recovery phrase will. Make sure that you have it: until then, "pgen keys phrase" shows it.';

const ADDED_BY_IT =
  'It added the following keys, which stay. Remove any that you do not know before you renew, or it gets the new keys:';

const STILL_KNOWN =
  'Whoever had that key still knows the profile key, which would open later backups and passwords too. A renewal ends that.';

export function remove(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile, device }) => {
    const { name, kind } = profile.pin;
    await requireOwner(profile);
    const members = await listMembers(profile);
    const member = namedMember(members, call.operand);
    const { fingerprint } = member;
    if (!members.some((each) => each !== member && each.role === 'owner'))
      throw new PgenError('forbidden', 'That key is the last owner. First add another with "pgen keys add --owner".');
    const isOwn = fingerprint === profile.link.credential.key.fingerprint;
    const renewal = call.args.has('renew') ? await planRenewal(profile, await trustOf(call), fingerprint) : undefined;
    const sequels = call.wantedProfile === undefined ? await planFurtherRemovals(device, profile, fingerprint) : [];
    const own = keysHere(profile.pin.id);
    const added = (await addedBy(profile, fingerprint, members)).filter((each) => !own.includes(each.fingerprint));
    await call.confirm([
      `${keyName(member)}${isOwn ? ', the key in use here,' : ''} will get nothing more from the profile "${name}".`,
      ...describeSequels(sequels),
      ...(added.length > 0 ? [ADDED_BY_IT, ...added.map((each) => `  ${keyName(each)}, ${each.role}`)] : []),
      ...(renewal?.effects ?? (isOwn && kind === 'sealed' ? [LAST_WAY_IN] : [])),
    ]);
    // Asked again after the removal, so that nothing opened in between is missed; but a key cannot ask once it is out.
    if (!isOwn) {
      await noteBeforeRemoval(profile, fingerprint);
      await removeMember(profile, fingerprint);
    }
    const exposure = await exposureOf(profile, fingerprint);
    await noteExposure(profile, exposure).catch((error) => {
      warn(`The audit will not know of the following, so keep this list. ${toPgenError(error).message}`);
    });
    if (isOwn && !renewal) await removeMember(profile, fingerprint);
    const json = { ...report(call, profile, fingerprint, exposure), ...(await commitSequels(sequels)) };
    for (const { pin } of sequels.flatMap(({ profile, commit }) => (commit ? profile : [])))
      note(
        `If that key was stolen, also run "pgen keys renew${profileFlag(pin.id)}" and "pgen audit --all${profileFlag(pin.id)}".`,
      );
    const plan = renewal ?? (isOwn ? undefined : await offerRenewal(call, profile, STILL_KNOWN));
    if (plan) await commitRenewal(call, profile, plan, json);
    else call.result(json);
    // The renewal itself has removed the key that made it.
    if (isOwn && renewal) await forgetRemovedKey(profile, fingerprint);
  });
}

/** A key by its fingerprint, its file, or the name that "pgen keys list" shows. */
function namedMember(members: Member[], given: string): Member {
  const isKey = given.startsWith('SHA256:') || existsSync(given) || existsSync(`${given}.pub`);
  const named = isKey ? [] : members.filter(({ comment }) => comment !== '' && comment === given);
  if (named.length > 1) {
    const lines = named.map(({ fingerprint, role, added }) => `\n  ${fingerprint}  ${role}  ${added.slice(0, 10)}`);
    throw new PgenError('ambiguous', `Several keys have that name. Give the fingerprint of one:${lines.join('')}`);
  }
  const fingerprint = named[0]?.fingerprint ?? (isKey || /\/|\.pub$/.test(given) ? fingerprintFrom(given) : given);
  const member = members.find((each) => each.fingerprint === fingerprint);
  if (member) return member;
  throw new PgenError('not-found', `${fingerprint} is not a key of this profile. "pgen keys list" shows them.`);
}

/** Prints what the key may know and what it changed, and gives the same for --json. */
function report(
  call: Invocation,
  { pin }: Profile,
  fingerprint: string,
  { all, opened, purged, changed }: Exposure,
): object {
  const known = [
    ...opened.map(({ account: { service, username, removed }, fields }) => ({
      service,
      username,
      ...(removed && { removed }),
      fields: [...new Set(fields.map(fieldName))],
    })),
    ...purged.map((names) => ({ ...names, removed: true, purged: true, fields: [] })),
  ];
  const print = (rows: string[][]): void => printLines(call.args.has('json') ? [] : formatTable(rows));
  const reason = all ? 'It may have opened any secret' : 'It had opened these secrets';
  note(known.length > 0 ? `Removed. ${reason}:` : 'Removed. It had opened no account.');
  print(
    known.map((each) => [
      accountName(each),
      each.fields.join(', '),
      'purged' in each ? '(purged)' : each.removed ? '(removed)' : '',
    ]),
  );
  const flag = profileFlag(pin.id);
  if (opened.length > 0) {
    note(
      `"pgen audit --all${flag}" says how to replace each, until that is done. If the key is still yours alone, run "pgen audit --all --dismiss${flag}".`,
    );
  }
  if (known.some(({ removed }) => removed))
    note("A removed account's password still works at its site. Change it there, or close the account.");
  if (changed.length > 0) {
    note('It had made these changes. Check them:');
    note(
      formatTable(changed.map((entry) => [`  ${entry.time.slice(0, 19)}Z`, entry.action, subjectOf(entry)])).join('\n'),
    );
  }
  const secrets = known.flatMap(({ service, username, fields }) =>
    fields.map((field) => ({ service, username, field })),
  );
  return { fingerprint, opened: known.map(({ fields: _, ...names }) => names), secrets, all, changed };
}
