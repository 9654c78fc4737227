// The one guard against loss. Whatever replaces the copy or a backup is first compared here with what it replaces.
// What the server lacks is written down, and the user hears of it until it is put back or given up.

import { versionHash, versionsIn } from '../../core/accounts/missing.ts';
import { describeLosses, hashesOf, type Loss, lossOf, withoutGivenUp } from '../../core/copy/losses.ts';
import type { Account } from '../../core/trusted/account.ts';
import { readIfPresent, removeFile, unlessDiskFails } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import { profileFlag } from '../config.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { asFileFault, BoxedFile, jsonCodec } from './boxed-file.ts';
import { accountsBeyond, type Row } from './copy.ts';

export interface LossRecord {
  /** The newest first. */
  losses: Loss[];
  /** The fingerprints of removed keys that a rollback has made members again. */
  returnedKeys: string[];
  /** The hashes of what this device has purged, or whose loss its user has accepted. */
  givenUp: string[];
  /** See client/outbox/notes.ts. */
  notes?: { service: string; text: string }[];
}

export class Guard {
  readonly file: BoxedFile<LossRecord>;
  readonly #profile: Profile;
  /** Where PGen 0.1 lists what was given up. */
  readonly #releasedList: string;

  constructor(profile: Profile) {
    [this.#profile, this.#releasedList] = [profile, dataPath('given-up', profile.pin.id)];
    this.file = new BoxedFile(profile, dataPath('losses', profile.pin.id), 'The record of losses', jsonCodec());
  }

  async read(): Promise<LossRecord> {
    const saved = await this.file.read().catch(async (error) => {
      asFileFault(error);
      // Writing keeps a damaged record beside a new one, and tells the user.
      await this.change(() => ({}));
      return this.file.readIfSound();
    });
    return this.#completed(saved);
  }

  /**
   * Notes what the server lacks of `seen`, and forgets what it has again. Says whether it lacks any of it, be it given
   * up or not. `ask` is called after the record is read, so that no older answer cancels what another process has found.
   */
  async compare(seen: Row[], ask: () => Promise<Row[]>): Promise<boolean> {
    let found: Loss[] = [];
    await this.change(async (record) => {
      const present = await ask();
      const replaced = accountsBeyond(seen, present);
      const byId = new Map(replaced.length + record.losses.length > 0 ? present.map((row) => [row.id, row]) : []);
      const givenUp = stillGivenUp(record, () => accountsBeyond(present, seen));
      found = replaced.flatMap((account) => lossOf(account, byId.get(account.id)?.account));
      // Of the losses on record, some may be over. Of those just found, some may be on record.
      const left = record.losses.flatMap((loss) => lossOf(loss.account, byId.get(loss.account.id)?.account, loss));
      const standing = withoutGivenUp(left, givenUp);
      const known = new Set(hashesOf(standing));
      const news = withoutGivenUp(found, givenUp).filter((loss) => hashesOf([loss]).some((hash) => !known.has(hash)));
      return { losses: [...news, ...standing], givenUp };
    });
    return found.length > 0;
  }

  /** For accounts that this device has saved. A version that it has put back is no longer given up. */
  wantAgain(saved: Account[]): Promise<void> {
    return this.change((record) => ({ givenUp: stillGivenUp(record, () => saved) }));
  }

  /** Erases these versions from the record. From here on, their absence is no cause for alarm. */
  giveUp(hashes: string[]): Promise<void> {
    return this.change(({ losses, givenUp }) => ({
      losses: withoutGivenUp(losses, hashes),
      givenUp: [...new Set([...givenUp, ...hashes])],
    }));
  }

  addReturnedKeys(keys: string[]): Promise<void> {
    return this.change(({ returnedKeys }) => ({ returnedKeys: [...new Set([...returnedKeys, ...keys])] }));
  }

  async change(next: (record: LossRecord) => Partial<LossRecord> | Promise<Partial<LossRecord>>): Promise<void> {
    await this.file.change(async (old) => {
      const record = this.#completed(old);
      const changed = { ...record, ...(await next(record)) };
      // No file is made for an empty record. One is made for PGen 0.1's list, and in place of a damaged one.
      const isSame = JSON.stringify(changed) === JSON.stringify(old ?? { ...record, givenUp: [] });
      return isSame && (old || !this.file.exists) ? old : changed;
    });
    if (this.file.exists && !this.file.unsaved) unlessDiskFails(() => removeFile(this.#releasedList));
  }

  /** Warns of what is on record, without asking the server. `more` are losses that are not. */
  async warn(more: Loss[] = []): Promise<void> {
    const { id, name } = this.#profile.pin;
    const { losses, returnedKeys } = await this.read();
    if (losses.length + more.length > 0) {
      this.#profile.warn(
        `The server lacks ${describeLosses([...more, ...losses])} that this device has seen in "${name}". ` +
          'It was rolled back, or another device made a purge.\n' +
          `  To put it back: pgen restore --missing${profileFlag(id)}\n` +
          `  If it is meant to be gone: pgen restore --accept-loss${profileFlag(id)}`,
      );
    }
    for (const key of returnedKeys) {
      this.#profile.warn(
        `The key ${key} had been removed from "${name}", and is a member again: the server was rolled back.\n` +
          `  To shut it out: pgen keys remove ${key}${profileFlag(id)}\n` +
          `  If it is meant to be there: pgen restore --accept-loss${profileFlag(id)}`,
      );
    }
  }

  /** For a server whose revision has gone back. Where a loss is on record, its warning is the only one. */
  async warnOfRollback(): Promise<void> {
    const { losses, returnedKeys } = await this.read();
    const check = `pgen keys list${profileFlag(this.#profile.pin.id)}`;
    if (losses.length + returnedKeys.length === 0)
      this.#profile.warn(`The server was rolled back. A removed key may be back: check "${check}".`);
  }

  #completed(saved: LossRecord = { losses: [], returnedKeys: [], givenUp: [] }): LossRecord {
    const released = readIfPresent(this.#releasedList)?.toString().match(/\w+/g) ?? [];
    return { ...saved, givenUp: [...new Set([...saved.givenUp, ...released])] };
  }
}

/** A version that has come back to the server is worth a warning if it goes again. */
function stillGivenUp({ givenUp }: LossRecord, arrived: () => Account[]): string[] {
  const back = new Set(givenUp.length > 0 ? versionsIn(arrived()).map(versionHash) : []);
  return givenUp.filter((hash) => !back.has(hash));
}
