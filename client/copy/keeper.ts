// Keeps this device's copy of a profile up to date. The copy lists the accounts but gives no secret. Where
// `pgen offline` is on, it lies in another folder and also has the shares.
import { dirname } from 'node:path';
import { isSameState } from '../../core/protocols/server.ts';
import type { Account } from '../../core/trusted/account.ts';
import type { Label } from '../../core/trusted/derivation.ts';
import { makeFolder, withDraft } from '../../io/files.ts';
import { dataPath } from '../../io/paths.ts';
import { removeShared } from '../../io/shared-file.ts';
import type { Profile } from '../profiles/pinned-profile.ts';
import { BoxedFile, type Codec, type Keys } from './boxed-file.ts';
import { Copy, type Shares } from './copy.ts';
import { Guard } from './guard.ts';
import { nextKeys } from './keys.ts';
import type { Plan } from './update.ts';

export const offlinePath = (profileId: string): string => dataPath('offline', profileId);

export class CopyKeeper {
  readonly guard: Guard;
  readonly offline: BoxedFile<Copy>;
  readonly list: BoxedFile<Copy>;
  /** Set to have the next update fetch and check every share again. */
  doubtsShares = false;
  readonly #profile: Profile;
  readonly #own: Plan['own'] = [];
  /** Those that the server has given for the next save. */
  #newShares: Shares = {};

  constructor(profile: Profile) {
    [this.#profile, this.guard] = [profile, new Guard(profile)];
    const codec: Codec<Copy> = {
      decode: (clear, keys) => new Copy(clear, keys),
      encode: (copy) => {
        // Until a loss is on record, the copy that shows it must stay.
        if (this.guard.file.unsaved) throw this.guard.file.unsaved;
        return copy;
      },
    };
    this.offline = new BoxedFile(profile, offlinePath(profile.pin.id), 'The offline copy', codec);
    this.list = new BoxedFile(profile, dataPath('lists', profile.pin.id), 'The copy', codec);
  }

  get worksOffline(): boolean {
    return this.#profile.pin.kind === 'sealed' && this.offline.exists;
  }

  get file(): BoxedFile<Copy> {
    return this.worksOffline ? this.offline : this.list;
  }

  /** A profile that has moved to the local server keeps its copy, which may have what the move lost. */
  get isKept(): boolean {
    const { kind, server } = this.#profile.pin;
    return kind === 'sealed' && (server !== 'local' || this.file.exists);
  }

  /** Notes a write, so that the copy gets it even if the server goes out of reach right after. */
  noteSaved(saved: Account[], purged: Account[]): Promise<void> {
    if (this.isKept) this.#own.push({ saved, purged, shares: this.#newShares });
    this.#newShares = {};
    return this.guard.wantAgain(saved);
  }

  /** Notes the shares that the server has given. If the copy has another for the same version, one of them is wrong. */
  async noteShares(given: { label: Label; share: Buffer }[]): Promise<void> {
    const copy = this.worksOffline ? await this.offline.readIfSound() : undefined;
    // A throwaway has no timestamp.
    for (const { label, share } of copy ? given.filter(({ label }) => label.timestamp !== '') : []) {
      const held = copy?.share(label.timestamp);
      if (held === undefined) this.#newShares[label.timestamp] = share.toString('base64');
      else if (held !== share.toString('base64')) this.doubtsShares = true;
    }
  }

  /** The copy, updated unless it has the state that the server last spoke of. */
  async current(): Promise<Copy> {
    const [copy, { seen }] = [await this.file.readIfSound(), this.#profile];
    const isMigrated = copy?.state.hasWords && copy.state.lost.length === 0;
    return isMigrated && seen && isSameState(copy.state, seen) && this.#own.length === 0 ? copy : this.update();
  }

  /** Like `current`, and also mends its shares, its sealed keys, and a write that failed. */
  async mend(): Promise<void> {
    const copy = await this.file.readIfSound();
    if (!copy) {
      // Fetching the whole profile is no use if it cannot be kept.
      makeFolder(dirname(this.file.path));
      withDraft(this.file.path, ' ', () => {});
    }
    if ((this.doubtsShares || copy?.state.unproven?.length) && this.#profile.seen?.mayCopy) await this.update();
    // With no change, this still saves a key that has newly opened, and a copy that is only in memory.
    else if ((await this.current()) === copy) await this.setSealedKeys({});
  }

  /** Asks the server what has changed. If that fails, this device's own changes still go in. */
  update(file = this.file): Promise<Copy> {
    return this.#rewrite(file, true).catch(async (error) => {
      if (this.#own.length > 0) await this.#rewrite(file, false);
      throw error;
    });
  }

  /** The copy as it is, once the losses that PGen 0.1 kept in it have moved to the guard. */
  async asItIs(): Promise<Copy | undefined> {
    const copy = await this.file.read();
    return copy?.state.lost.length ? this.#rewrite(this.file, false) : copy;
  }

  /** Lets more of this device's keys open the copy. One that is given `undefined` no longer does. */
  setSealedKeys(changes: Partial<Keys['sealedKeys']>): Promise<void> {
    return this.file.change(async (old) => {
      const keys = old && (await nextKeys(this.#profile, old.keys, changes));
      return !keys || JSON.stringify(keys.sealedKeys) === JSON.stringify(old.keys.sealedKeys)
        ? old
        : new Copy(old.clear, keys);
    });
  }

  async #rewrite(file: BoxedFile<Copy>, asksServer: boolean): Promise<Copy> {
    const { nextCopy } = await import('./update.ts');
    const [own, existed, holdsShares] = [[...this.#own], file.exists, file === this.offline];
    let copy: Copy | undefined;
    await file.change(async (saved) => {
      const old = saved ?? (holdsShares ? await this.list.readIfSound() : undefined);
      const doubtsShares = holdsShares && (this.doubtsShares || !saved);
      copy = await nextCopy(this.#profile, this.guard, old, { own, asksServer, holdsShares, doubtsShares });
      // Meanwhile another process may have turned the offline copy off. A part of a copy cannot stand for the whole.
      return (existed && !file.exists) || (!asksServer && !old) ? undefined : copy;
    });
    this.#own.splice(0, own.length);
    if (asksServer) this.doubtsShares = false;
    if (holdsShares && file.exists && !file.unsaved) removeShared(this.list.path);
    return copy as Copy;
  }
}
