// Where this device has backed a profile up, and what those backups showed the server to have lost.
import * as v from 'valibot';
import { hex } from '../../core/trusted/account.ts';
import { readJsonFile, writeJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';

const maybe = v.exactOptional;

const Target = v.object({
  file: v.string(),
  auto: v.boolean(),
  /** A plain profile has no key of its own, so its automatic backup keeps the stretched passphrase here. */
  lock: maybe(v.object({ key: hex(128), salt: v.string() })),
  /** Of a plain profile's file, so that damage to it shows where this device cannot open it. */
  sha256: maybe(hex(64)),
  /** The first release set this when it saw a rollback, and stopped refreshing the file. */
  rolledBack: maybe(v.boolean()),
});

/** What a kept file has and the server lacks: the marks of versions, and the keys that it had removed. */
const Loss = v.object({ file: v.string(), marks: v.array(v.string()), keys: v.array(v.string()) });

/** The first release knows of one file, so the main one stands at the top level. */
const Saved = v.object({
  format: v.literal(1),
  ...Target.entries,
  others: maybe(v.array(Target)),
  losses: maybe(v.array(Loss)),
});

export type Target = v.InferOutput<typeof Target>;
export type Loss = v.InferOutput<typeof Loss>;

export interface BackupState {
  /** The automatic ones come first, and of each kind the one that was set up last. */
  targets: Target[];
  losses: Loss[];
}

export function readBackupState(profileId: string): BackupState {
  const saved = readJsonFile(pathOf(profileId), Saved);
  if (!saved) return { targets: [], losses: [] };
  const { format: _, others = [], losses = [], ...main } = saved;
  return { targets: [main, ...others], losses };
}

/** Saves what `change` makes of the state as it is right now, since other processes change it too. */
export function changeBackupState(profileId: string, change: (state: BackupState) => Partial<BackupState>): void {
  const old = readBackupState(profileId);
  const { targets, losses } = { ...old, ...change(old) };
  const [main, ...others] = targets.toSorted((a, b) => Number(b.auto) - Number(a.auto));
  if (!main || JSON.stringify({ targets, losses }) === JSON.stringify(old)) return;
  writeJsonFile(pathOf(profileId), { format: 1, ...main, others, losses });
}

function pathOf(profileId: string): string {
  return dataPath('backups', `${profileId}.json`);
}
