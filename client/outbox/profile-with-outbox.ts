// A profile that takes additions while its server is away. They wait in the outbox, and are laid over every answer.
// Once the server answers again, they are sent before that answer is given.
import { randomBytes } from 'node:crypto';
import { versionsIn } from '../../core/accounts/missing.ts';
import { isOutage, PgenError } from '../../core/errors.ts';
import type { ProfileInfo, ServerParams } from '../../core/protocols/server.ts';
import { type Account, accountName } from '../../core/trusted/account.ts';
import type { Label } from '../../core/trusted/derivation.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { serverName } from '../config.ts';
import { type BoxedFile, noneIfFaulty } from '../copy/boxed-file.ts';
import type { Copy } from '../copy/copy.ts';
import { unlockOffline } from '../copy/keys.ts';
import { needsServer, ProfileWithCopy, type Question, type Source } from '../copy/profile-with-copy.ts';
import type { Narrowing } from '../profiles/pinned-profile.ts';
import { takeNotes } from './notes.ts';
import { describeOutbox, Outbox, type Waiting } from './outbox.ts';

/** Asks the user `question` before an addition goes to the outbox, and fails unless they agree. */
export type AgreeToQueue = (question: string) => Promise<void>;

/** How long after an outage an addition does not try the server again. Its steps include a question to the user. */
const OUTAGE_LASTS_MS = 60_000;

export class ProfileWithOutbox extends ProfileWithCopy {
  readonly outbox = new Outbox(this);
  /** Set by a command or a request that may put an addition in the outbox. */
  agreeToQueue: AgreeToQueue | undefined;
  /** The random shares of the versions that wait in the outbox, or are being made for it, by timestamp. */
  readonly #randomShares = new Map<string, Buffer>();
  /** The salts that have opened a secret since the outbox was last sent. */
  #salts: Buffer[] = [];
  /** Why additions go on waiting. Undefined until this command or request has tried to send them. */
  #unsent: string[] | undefined;
  #awayUntil = 0;

  /** The files in which this device keeps accounts of the profile. */
  get ownFiles(): Pick<BoxedFile<unknown>, 'path' | 'exists' | 'unsaved'>[] {
    return [this.copy.offline, this.copy.list, this.copy.guard.file, this.outbox.file];
  }

  override answerFrom(source: Source, agreeToQueue?: AgreeToQueue): void {
    super.answerFrom(source);
    [this.agreeToQueue, this.#unsent, this.#salts] = [agreeToQueue, undefined, []];
    this.#randomShares.clear();
  }

  override see(info: ProfileInfo): ProfileInfo {
    this.#awayUntil = 0;
    return super.see(info);
  }

  override async find(service: string, open?: ServerParams<'find'>['open']): Promise<Account[]> {
    const accounts = await super.find(service, open);
    for (const note of await takeNotes(this.copy.guard, service)) this.warn(note);
    return accounts;
  }

  override async listAtOnce(wanted?: Narrowing): Promise<Account[] | undefined> {
    const waiting = this.worksOffline ? await this.outbox.waiting().catch(noneIfFaulty) : undefined;
    const accounts = waiting && (await super.listAtOnce(waiting.length > 0 ? undefined : wanted));
    if (!accounts) return undefined;
    this.#tellOf(waiting);
    return this.#withWaiting(accounts, waiting);
  }

  override async withShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    const given = await super.withShares(items.filter(({ label }) => !this.#randomShares.has(label.timestamp)));
    let next = 0;
    return items.flatMap((item) => {
      const share = this.#randomShares.get(item.label.timestamp);
      return share ? { ...item, share } : (given[next++] ?? []);
    });
  }

  override async share(label: Label): Promise<Buffer> {
    return this.#randomShares.get(label.timestamp) ?? super.share(label);
  }

  /** Computing a share takes the server, so a version that is made offline gets a random one. */
  override async withNewShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    if (this.isOffline) {
      this.requireAdding();
      for (const { label } of items) this.#randomShares.set(label.timestamp, randomBytes(64));
    }
    return super.withNewShares(items);
  }

  override noteSalt(salt: Buffer): void {
    if (salt.length > 0 && !this.isOffline && this.#randomShares.size > 0) this.#salts.push(salt);
  }

  /** A version with a random share must never reach the server, where nobody could open it. */
  override async save(accounts: Account[], purge: Account[] = []): Promise<Account[]> {
    const [only] = accounts;
    if (this.isOffline && only && accounts.length === 1 && purge.length === 0) return [await this.#queue(only)];
    this.requireServer();
    const held = this.#randomShares.size > 0 ? versionsIn([...accounts, ...purge]) : [];
    const waiting = held.find(({ version }) => this.#randomShares.has(version.timestamp));
    if (!waiting) return super.save(accounts, purge);
    throw new PgenError(
      'conflict',
      `${accountName(waiting.account)} has an addition that was made offline, and is not sent yet. Nothing was saved; try again once it is.`,
    );
  }

  /** Like `requireServer`, for an addition, which may go to the outbox instead. */
  requireAdding(): void {
    if (!this.isOffline || !this.agreeToQueue) this.requireServer();
    this.requireWriter();
  }

  /** Sends what waits in the outbox, unless that has been tried and no salt has come since. Says why the rest waits. */
  async sendAdditions(moreSalts: Buffer[] = []): Promise<string[]> {
    const salts = [...this.#salts.splice(0), ...moreSalts];
    if (this.#unsent && salts.length === 0) return this.#unsent;
    if ((await this.outbox.waitingIfSound()).length === 0) return [];
    const share = async (label: Label): Promise<Buffer> =>
      Buffer.concat((await this.askShares([{ label }])).map((each) => each.share));
    const sender = { profile: this, share, save: (account: Account) => super.save([account]) };
    this.#unsent = await (await import('./send.ts')).sendAdditions(sender, this.outbox, salts);
    return this.#unsent;
  }

  protected override unlock(): Promise<Keyring> {
    return this.agreeToQueue && !this.seen && this.worksOffline
      ? unlockOffline(this, this.copy.offline)
      : super.unlock();
  }

  /** Where the copy lacks what was looked for, or may not answer, an addition can still go on from it. */
  protected override async answer<T>(question: Question<T>): Promise<T[]> {
    if (!this.agreeToQueue || !this.worksOffline) return super.answer(question);
    if (this.mayAskServer && Date.now() < this.#awayUntil) await this.goOffline(true);
    try {
      const answer = await super.answer(question);
      // What follows may rest on the server's answer, so it must not go to the outbox.
      if (!this.isOffline) this.agreeToQueue = undefined;
      return answer;
    } catch (error) {
      if (!isOutage(error) || this.isOffline) throw error;
      this.#awayUntil = Date.now() + OUTAGE_LASTS_MS;
      return question.askCopy(await this.goOffline(true));
    }
  }

  protected override async goOffline(serverWasTried: boolean): Promise<Copy> {
    const wasOffline = this.isOffline;
    const copy = await super.goOffline(serverWasTried);
    if (!wasOffline) this.#tellOf(await this.outbox.waiting());
    return copy;
  }

  /** The server's answer once the outbox has been sent. If anything stays in it, every account with that put in. */
  protected override async fromServer(ask: () => Promise<Account[]>): Promise<Account[]> {
    const answer = await ask();
    this.#randomShares.clear();
    if ((await this.outbox.waitingIfSound()).length === 0) return answer;
    if (!this.#unsent) await this.sendAdditions();
    const waiting = await this.outbox.waitingIfSound();
    if (waiting.length === 0) return ask();
    return this.#withWaiting((await this.snapshot()).accounts(), waiting);
  }

  protected override async fromCopy(copy: Copy, wanted?: Narrowing): Promise<Account[]> {
    const waiting = await this.outbox.waiting();
    return this.#withWaiting(await super.fromCopy(copy, waiting.length > 0 ? undefined : wanted), waiting);
  }

  /** `accounts` as they will be once `waiting` has been sent. */
  async #withWaiting(accounts: Account[], waiting: Waiting[]): Promise<Account[]> {
    if (waiting.length === 0) return accounts;
    for (const { version, share } of waiting) this.#randomShares.set(version.timestamp, Buffer.from(share, 'base64'));
    return (await import('../../core/copy/additions.ts')).withAdditions(accounts, waiting);
  }

  #tellOf(waiting: Waiting[]): void {
    if (waiting.length > 0) this.notify({ isWarning: false, text: describeOutbox(waiting, this.pin.name) });
  }

  async #queue(account: Account): Promise<Account> {
    this.requireAdding();
    const { additionIn } = await import('../../core/copy/additions.ts');
    const addition = additionIn(
      (await this.list()).find(({ id }) => id === account.id),
      account,
    );
    const share = addition && this.#randomShares.get(addition.version.timestamp)?.toString('base64');
    if (!addition || !share) throw needsServer();
    await this.agreeToQueue?.(
      `This is kept on this device until it next reaches ${serverName(this.pin.server)}. Other devices and backups do not have it yet.`,
    );
    await this.outbox.add({ ...addition, share });
    return account;
  }
}
