// Walks the way to a password, link by link.

import { type ErrorCode, toPgenError } from '../../core/errors.ts';
import { keyFromLine } from '../../core/trusted/ssh-key.ts';
import { clearLeftovers } from '../backup/leftovers.ts';
import { readConfig, serverName } from '../config.ts';
import { Device } from '../device/device.ts';
import { describeAgents } from '../device/find-agent.ts';
import type { ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { checkKeeping, checkOtherProfile, type Finding, readProfile } from './keeping.ts';

const CHAIN = ['agent', 'key', 'host key', 'server', 'profile', 'backup', 'offline'];

/** Failures whose cause is another link of the chain than the one that was being tried. */
const LINK_OF: Partial<Record<ErrorCode, string>> = {
  'key-missing': 'key',
  'host-key-changed': 'host key',
  'unknown-host-key': 'host key',
  'not-initialized': 'profile',
  'bad-config': 'profile',
};

/** One finding for each link, then those of the device's other profiles. A link that could not be tried is skipped. */
export async function checkChain(wantedProfile: string | undefined): Promise<Finding[]> {
  const findings: Finding[] = [];
  let check = 'agent';
  const pass = (name: string, detail: string): void => void findings.push({ check: name, state: 'ok', detail });
  const heard = new Set<string>();
  let device: Device | undefined;
  let profile: ProfileWithOutbox | undefined;
  try {
    pass('agent', await describeAgents(readConfig()));
    check = 'key';
    device = await Device.open(false);
    device.onNotice = ({ text }) => heard.add(text);
    const keys = new Set(device.keys.credentials.map(({ key }) => `${key.fingerprint} (${key.type})`));
    pass('key', [...keys].join(', '));
    check = 'server';
    profile = await device.profile(wantedProfile);
    const { server } = profile.pin;
    await profile.link.call('profiles', {});
    pass(
      'host key',
      server === 'local' ? 'the local server needs none' : `${keyFromLine(server.hostKey)?.fingerprint}, as pinned`,
    );
    pass('server', `${serverName(server)} answers`);
    check = 'profile';
    pass('profile', await readProfile(profile));
  } catch (cause) {
    const { code, message } = toPgenError(cause);
    findings.push({ check: LINK_OF[code] ?? check, state: 'failed', detail: message, code });
  }
  const isRead = findings.every(({ state }) => state === 'ok');
  if (profile) findings.push(...(await checkKeeping(profile, isRead, heard)));
  const chain = CHAIN.map(
    (name): Finding =>
      findings.findLast((finding) => finding.check === name) ?? { check: name, state: 'skipped', detail: '' },
  );
  chain.push(...findings.filter((finding) => !CHAIN.includes(finding.check)));
  const others = wantedProfile === undefined ? (device?.config.profiles ?? []) : [];
  for (const pin of others.filter(({ id }) => id !== profile?.pin.id))
    if (device) chain.push(...(await checkOtherProfile(device.pinned(pin), heard)));
  device?.close();
  return chain;
}

/** Removes the drafts that killed processes have left. There is a finding only if there were any. */
export function checkDrafts(): Finding[] {
  const { removed, remaining } = clearLeftovers();
  const lines = [
    ...removed.map((draft) => `Removed ${draft}, which an interrupted write had left.`),
    ...remaining.map((draft) => `${draft} is unfinished, and may hold secrets. Unless PGen is writing it, delete it.`),
  ];
  return lines.length > 0 ? [{ check: 'drafts', state: 'warning', detail: lines.join('\n') }] : [];
}
