// What this device has added while the server was away. Computing a share takes the server, so each version is
// encrypted with a random one, which is kept beside it until the version is sent.
import { existsSync } from 'node:fs';
import { someNames } from '../../core/accounts/missing.ts';
import type { Addition } from '../../core/copy/additions.ts';
import { counted } from '../../core/text.ts';
import type { Account } from '../../core/trusted/account.ts';
import { dataPath } from '../../io/paths.ts';
import { asFileFault, BoxedFile, jsonCodec, noneIfFaulty } from '../copy/boxed-file.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

export interface Waiting extends Addition {
  /** In base64. */
  share: string;
}

export function outboxPath(profileId: string): string {
  return dataPath('outbox', profileId);
}

/** Its file is there only while something waits, so that it takes no key to tell. */
export function hasOutbox(profileId: string): boolean {
  return existsSync(outboxPath(profileId));
}

export class Outbox {
  readonly file: BoxedFile<{ waiting: Waiting[] }>;
  readonly #profile: Profile;

  constructor(profile: Profile) {
    this.#profile = profile;
    this.file = new BoxedFile(profile, outboxPath(profile.pin.id), 'The outbox', jsonCodec());
  }

  /** Oldest first. An outbox that cannot be read is an error, since the answer might then be an old password. */
  async waiting(): Promise<Waiting[]> {
    return (await this.file.read())?.waiting ?? [];
  }

  /** For when the server answers. A damaged outbox is kept beside a new one, and any fault is only a warning. */
  async waitingIfSound(): Promise<Waiting[]> {
    return this.waiting().catch(async (error) => {
      this.#profile.warn(`${asFileFault(error).message} What was added offline may be missing.`);
      await this.#change((waiting) => waiting).catch(noneIfFaulty);
      return [];
    });
  }

  /** Returns only once it is on disk. */
  async add(addition: Waiting): Promise<void> {
    await this.#change((waiting) => [...waiting, addition]);
  }

  async remove({ version }: Waiting): Promise<void> {
    await this.#change((waiting) => waiting.filter((each) => each.version.timestamp !== version.timestamp));
  }

  /** Unlike the copy, it never lives on in memory alone. */
  async #change(next: (waiting: Waiting[]) => Waiting[]): Promise<void> {
    await this.file.change((old) => ({ waiting: next(old?.waiting ?? []) }), true);
    if ((await this.waiting()).length === 0) this.file.remove();
  }
}

/** Such as: 2 additions to example.com, bank.example (me) */
export function describeWaiting(waiting: { account: Account }[]): string {
  return `${counted(waiting.length, 'addition')} to ${someNames(waiting)}`;
}

export function describeOutbox(waiting: Waiting[], profileName: string): string {
  return `Waiting to be sent to "${profileName}": ${describeWaiting(waiting)}. Other devices do not have that yet.`;
}
