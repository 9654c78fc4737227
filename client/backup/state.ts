// Where this device has backed a profile up.
import * as v from 'valibot';
import { hex } from '../../core/trusted/account.ts';
import { readJsonFile, writeJsonFile } from '../../io/json-file.ts';
import { dataPath } from '../../io/paths.ts';

const Target = v.object({
  file: v.string(),
  auto: v.boolean(),
  /** A plain profile has no key of its own, so its automatic backup keeps the stretched passphrase here. */
  lock: v.optional(v.object({ key: hex(128), salt: v.string() })),
  /** Of a plain profile's file, so that damage to it shows where this device cannot open it. */
  sha256: v.optional(hex(64)),
});
export type Target = v.InferOutput<typeof Target>;

/** The first release knows of one file, so the main one stands at the top level. */
const Saved = v.object({
  format: v.literal(1),
  ...Target.entries,
  others: v.optional(v.array(Target), []),
  /** How PGen 0.1 noted a loss: a kept file, and the keys that had come back. */
  losses: v.optional(v.array(v.looseObject({ file: v.string(), keys: v.array(v.string()) })), []),
});

/** The automatic targets come first, and of each kind the one that was set up last. */
export type BackupState = { targets: Target[]; losses: v.InferOutput<typeof Saved>['losses'] };

export const statePath = (profileId: string): string => dataPath('backups', `${profileId}.json`);

export function readBackupState(profileId: string): BackupState {
  const saved = readJsonFile(statePath(profileId), Saved);
  if (!saved) return { targets: [], losses: [] };
  const { format: _, others, losses, ...main } = saved;
  return { targets: [main, ...others], losses };
}

/** Saves what `change` makes of the state as it is right now, since other processes change it too. */
export function changeBackupState(profileId: string, change: (old: BackupState) => Partial<BackupState>): void {
  const old = readBackupState(profileId);
  const state = { ...old, ...change(old) };
  const [main, ...others] = state.targets.toSorted((a, b) => Number(b.auto) - Number(a.auto));
  if (main && JSON.stringify(state) !== JSON.stringify(old))
    writeJsonFile(statePath(profileId), { format: 1, ...main, others, losses: state.losses });
}
