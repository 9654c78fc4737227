// This device's offline copy.
import { existsSync } from 'node:fs';
import { profileFlag, requireConfig } from '../../client/config.ts';
import { offlinePath } from '../../client/copy/keeper.ts';
import { requireOwner } from '../../client/keys/members.ts';
import { offlineStatus } from '../../client/offline/status.ts';
import { hasDeviceFile, keepAsList, obstacle, turnOff, turnOn } from '../../client/offline/switch.ts';
import { describeLeftOver, planErasing } from '../../client/outbox/status.ts';
import { describeLosses } from '../../core/copy/losses.ts';
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import { chooseProfile } from '../../core/protocols/profile-choice.ts';
import { note, warn } from '../../io/output.ts';
import type { Invocation, Job } from '../terminal/invocation.ts';

export function on(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile }) => {
    const refusal = obstacle(profile.pin) ?? obstacle(profile.pin, await profile.info());
    if (refusal) throw refusal;
    if (hasDeviceFile(profile.pin) && !profile.worksOffline) {
      warn(
        'The profile key is in a file on this device. With an offline copy, this disk alone will give your passwords.',
      );
      await call.confirm([]);
    }
    await turnOn(profile.copy);
    const { status, summary } = await offlineStatus(profile);
    note(summary);
    call.result(status);
  });
}

/** The copy may be the last way to read a version, so it is first compared with the server. The user may insist. */
export async function off(call: Invocation): Promise<void> {
  const { profiles } = requireConfig();
  const wanted = call.wantedProfile;
  const { id } = wanted === undefined ? profiles[0] : chooseProfile(profiles, wanted);
  const wasOn = existsSync(offlinePath(id));
  const unknown = ({ message }: PgenError): string =>
    `${message} So PGen cannot tell whether the copy has versions that the server lacks.`;
  const work = async ({ profile }: Job): Promise<void> => {
    const risks: string[] = [];
    try {
      await profile.info();
      await profile.sendAdditions();
      await profile.compare();
      if (profile.copy.offline.unsaved?.code === 'newer-format') throw profile.copy.offline.unsaved;
      const { losses } = await profile.copy.guard.read();
      const mend = `Only "pgen restore --missing${profileFlag(id)}" will give that again.`;
      if (losses.length > 0) risks.push(`The copy has ${describeLosses(losses)} that the server lacks. ${mend}`);
    } catch (error) {
      if (!(error instanceof PgenError)) throw error;
      risks.push(unknown(error));
      profile.answerFrom('either');
    }
    const outbox = await planErasing(id, profile);
    risks.push(...outbox.risks);
    if (risks.length > 0) await call.confirm(risks);
    await keepAsList(profile.copy).catch((error) =>
      warn(`No list of its accounts was kept. ${toPgenError(error).message}`),
    );
    turnOff(id);
    outbox.erase();
  };
  if (wasOn) {
    await call.withProfile(work).catch(async (error) => {
      if (!(error instanceof PgenError) || hasCode(error, 'unconfirmed', 'cancelled')) throw error;
      const outbox = await planErasing(id);
      await call.confirm([unknown(error), ...outbox.risks]);
      turnOff(id);
      outbox.erase();
    });
  }
  note(wasOn ? 'The offline copy is off, and deleted.' : 'The offline copy was off already.');
  describeLeftOver(id).forEach(note);
  call.result({ on: false });
}

export function status(call: Invocation): Promise<void> {
  return call.withProfile(async ({ profile }) => {
    const { status, summary, faults, outbox, places } = await offlineStatus(profile);
    call.result(status, [
      summary,
      ...(places.length > 0 ? ['With --offline, it also gives:', ...places] : []),
      ...outbox,
    ]);
    for (const fault of faults) warn(fault);
    if (status.on) await profile.copy.guard.warn();
  });
}

export const allow = (call: Invocation): Promise<void> => setAllowed(call, true);
export const forbid = (call: Invocation): Promise<void> => setAllowed(call, false);

function setAllowed(call: Invocation, isAllowed: boolean): Promise<void> {
  return call.withProfile(async ({ profile }) => {
    const { id, name } = profile.pin;
    await requireOwner(profile);
    const refusal = obstacle(profile.pin, profile.seen);
    if (refusal) throw refusal;
    await call.confirm([
      isAllowed
        ? `Every member of "${name}" may keep an offline copy. Removing a key does not reach its copy, and the log does not show what is read from one.`
        : `Members of "${name}" will get no new offline copy, and no update. The copies that they have go on working.`,
    ]);
    profile.see((await profile.link.call('allowCopies', { profile: id, allow: isAllowed })).info);
    note('Done.');
    call.result({ allowed: isAllowed });
  });
}
