// A profile whose server's answers are compared with what this device has seen. Lists come from the copy, once the
// server has shown it to be current, so the server does not learn what is being looked for.
import { type Loss, lossOf, withoutGivenUp } from '../../core/copy/losses.ts';
import { isSameState, type ServerParams } from '../../core/protocols/server.ts';
import { type Account, refuseRepeats } from '../../core/trusted/account.ts';
import type { Label } from '../../core/trusted/derivation.ts';
import { type Narrowing, Profile } from '../profiles/pinned-profile.ts';
import { Row, rowsIn, type Snapshot } from './copy.ts';
import { CopyKeeper } from './keeper.ts';

export class GuardedProfile extends Profile {
  readonly copy = new CopyKeeper(this);
  /** Takes the copy's place in a local or plain profile. */
  #snapshot: Snapshot | undefined;

  /** The answer is compared with the copy, whatever the server says of its own state. */
  override async find(service: string, open?: ServerParams<'find'>['open']): Promise<Account[]> {
    let answer = await super.find(service, open);
    let lacked = await this.#lackedBy(answer, service);
    if (lacked.length > 0) {
      // The account may only have been renamed. An update settles that, and notes any loss.
      await this.copy.update();
      if ((await this.#lackedBy(answer, service)).length > 0) answer = await super.find(service, open);
      // Anything that is still lacking shows that the server gives the update and the answer from different states.
      lacked = await this.#lackedBy(answer, service);
    }
    await this.warnOfLosses(lacked);
    return answer;
  }

  override async list(wanted: Narrowing = {}): Promise<Account[]> {
    const serverNarrows = !this.copy.isKept && (wanted.domain ?? wanted.services);
    const accounts = serverNarrows ? await super.list(wanted) : (await this.snapshot()).accounts(wanted);
    refuseRepeats(accounts);
    await this.warnOfLosses();
    return accounts;
  }

  override async save(accounts: Account[], purge: Account[] = []): Promise<Account[]> {
    const saved = await super.save(accounts, purge);
    await this.copy.noteSaved(saved, purge);
    return saved;
  }

  override async withShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    const given = await super.withShares(items);
    await this.copy.noteShares(given);
    return given;
  }

  override async share(label: Label): Promise<Buffer> {
    const share = await super.share(label);
    if (!this.isOffline) await this.copy.noteShares([{ label, share }]);
    return share;
  }

  /** What the server has right now. Where it has not changed, that takes one round trip. */
  async snapshot(): Promise<Snapshot> {
    const info = await this.askInfo();
    // A server without digests can be rolled back and changed again, and still have the same revision.
    if (this.copy.isKept) return info.digest ? this.copy.current() : this.copy.update();
    if (!this.#snapshot || !info.digest || !isSameState(this.#snapshot.state, info)) {
      const all = await super.list();
      this.#snapshot = { state: this.seen ?? info, rows: all.map((each) => Row.of(each)), accounts: () => [...all] };
    }
    return this.#snapshot;
  }

  /** Like `snapshot`, and has the guard compare it with `seen`. Says whether the server lacks any of that. */
  async compare(seen: Row[] = []): Promise<{ snapshot: Snapshot; lacksAny: boolean }> {
    let snapshot!: Snapshot;
    const lacksAny = await this.copy.guard.compare(seen, async () => {
      snapshot = await this.snapshot();
      return snapshot.rows;
    });
    return { snapshot, lacksAny };
  }

  /** Warns of what the server has lost, once it is sure that this is still so. */
  async warnOfLosses(more: Loss[] = []): Promise<void> {
    const { guard } = this.copy;
    const { losses, returnedKeys } = await guard.read();
    if (losses.length > 0) await (this.copy.isKept ? this.copy.current() : this.compare());
    if (returnedKeys.length > 0) {
      const { members } = await this.link.call('members', { profile: this.pin.id });
      await guard.change(() => ({
        returnedKeys: members.flatMap(({ fingerprint }) => returnedKeys.filter((key) => key === fingerprint)),
      }));
    }
    await guard.warn(more);
  }

  async #lackedBy(answer: Account[], service: string): Promise<Loss[]> {
    const copy = this.copy.isKept && (await this.copy.file.readIfSound());
    if (!copy) return [];
    const named = copy.accounts({ services: [service] }).filter((account) => account.service === service);
    const others = answer.flatMap(({ id }) =>
      named.some((each) => each.id === id) ? [] : rowsIn(copy.clear, `"id":"${id}"`),
    );
    const lacked = [...named, ...others.map(({ account }) => account)].flatMap((seen) => {
      const present = answer.find(({ id }) => id === seen.id);
      return present?.mac === seen.mac ? [] : lossOf(seen, present);
    });
    return lacked.length > 0 ? withoutGivenUp(lacked, (await this.copy.guard.read()).givenUp) : [];
  }
}
