// A profile that works while its server is away. Each question goes to the server, and failing that to the offline copy.
// Once the copy has answered, it answers the rest of that command or request.
import { hasCode, isOutage, PgenError } from '../../core/errors.ts';
import type { ProfileInfo, ServerParams } from '../../core/protocols/server.ts';
import { type Account, candidates, currentVersion } from '../../core/trusted/account.ts';
import type { Label } from '../../core/trusted/derivation.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import { profileFlag } from '../config.ts';
import type { Narrowing } from '../profiles/pinned-profile.ts';
import { describeOffline } from './age.ts';
import { noneIfFaulty } from './boxed-file.ts';
import type { Copy } from './copy.ts';
import { GuardedProfile } from './guarded-profile.ts';
import { unlockOffline } from './keys.ts';
import { takeReleasedNotes } from './released.ts';

/** Where answers may come from: the server alone, the offline copy when the server is out of reach, or that copy alone. */
export type Source = 'server' | 'either' | 'copy';

/** One question, and the two ways to answer it. */
export interface Question<T> {
  askServer(): Promise<T[]>;
  askCopy(copy: Copy): Promise<T[]>;
  /** Whether the copy's answer is what was looked for. If not, the server may still have it. */
  suffices(answer: T[]): boolean;
}

/** How long after a silence the server is not waited for again, so that the steps of one fill wait only once. */
const SILENCE_LASTS_MS = 1000;
const WHAT_WORKS = 'A new account or secret can be made offline with --queue. Other changes and throwaways cannot.';

export class ProfileWithCopy extends GuardedProfile {
  #source: Source = 'server';
  #silentUntil = 0;
  /** What the server last said of the profile, as the offline copy has it. */
  #said: ProfileInfo | undefined;

  /** Begins a command or a request. */
  answerFrom(source: Source): void {
    [this.#source, this.isOffline] = [source, false];
    this.told.clear();
  }

  get worksOffline(): boolean {
    return this.copy.worksOffline;
  }

  override get isReader(): boolean {
    return (this.seen ?? this.#said)?.role === 'reader';
  }

  get mayAskServer(): boolean {
    return this.#source !== 'copy' || this.pin.server === 'local';
  }

  override async find(service: string, open?: ServerParams<'find'>['open']): Promise<Account[]> {
    const named = (accounts: Account[]): Account[] => accounts.filter((each) => each.service === service);
    const isMeant = (account: Account): boolean =>
      !open || (account.id === (open.id ?? account.id) && currentVersion(account, open.field) !== undefined);
    const accounts = await this.answer({
      askServer: () => this.fromServer(() => super.find(service, open)).then(named),
      askCopy: (copy) => this.fromCopy(copy, { services: [service] }).then(named),
      suffices: (found) => (open ? candidates(found, open.username) : found).some(isMeant),
    });
    await takeReleasedNotes(this, accounts);
    return accounts;
  }

  override list(wanted?: Narrowing): Promise<Account[]> {
    const askServer = (): Promise<Account[]> => this.fromServer(() => super.list(wanted));
    return this.answer({ askServer, askCopy: (copy) => this.fromCopy(copy, wanted), suffices: () => true });
  }

  /** Like `list`, from the offline copy and without a word to the server. Undefined if there is no sound one. */
  async listAtOnce(wanted?: Narrowing): Promise<Account[] | undefined> {
    const copy = this.worksOffline ? await this.#offlineCopy().catch(noneIfFaulty) : undefined;
    if (copy) await this.copy.guard.warn();
    return copy?.accounts(wanted);
  }

  override async withShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    const suffices = (found: { share: Buffer }[]): boolean => found.every(({ share }) => share.length > 0);
    const askCopy = async (copy: Copy): Promise<(T & { share: Buffer })[]> => {
      // The copy knows only the shares of the accounts that have been asked for.
      if (items.some(({ label }) => !copy.share(label.timestamp))) copy.accounts();
      return items.map((item) => ({ ...item, share: Buffer.from(copy.share(item.label.timestamp) ?? '', 'base64') }));
    };
    const given = await this.answer<T & { share: Buffer }>({
      askServer: () => this.askShares(items),
      askCopy,
      suffices,
    });
    if (suffices(given)) return given;
    throw needsServer();
  }

  override async info(): Promise<ProfileInfo> {
    this.requireServer();
    return super.info().catch((error) => this.#explain(error));
  }

  override requireServer(): void {
    if (this.isOffline || this.#source === 'copy') throw needsServer();
    this.#source = 'server';
  }

  protected override unlock(): Promise<Keyring> {
    const mayUseCopy = !this.seen && this.#source !== 'server' && this.worksOffline;
    return mayUseCopy ? unlockOffline(this, this.copy.offline) : super.unlock();
  }

  protected askShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    return super.withShares(items);
  }

  /** A subclass may lay more over the server's accounts, as it may over those of the copy. */
  protected fromServer(ask: () => Promise<Account[]>): Promise<Account[]> {
    return ask();
  }

  /** The copy's accounts, with what the server has lost put in. */
  protected async fromCopy(copy: Copy, wanted?: Narrowing): Promise<Account[]> {
    const { losses } = await this.copy.guard.read();
    if (losses.length === 0) return copy.accounts(wanted);
    const [{ putBack }, present] = [await import('../../core/copy/put-back.ts'), copy.accounts()];
    return [...new Map([...present, ...putBack(present, losses).accounts].map((each) => [each.id, each])).values()];
  }

  protected async answer<T>({ askServer, askCopy, suffices }: Question<T>): Promise<T[]> {
    const mustUseCopy = this.isOffline || (this.#source === 'copy' && (this.worksOffline || !this.mayAskServer));
    if (mustUseCopy) return askCopy(await this.goOffline(false));
    if (this.#source !== 'either' || !this.worksOffline) return askServer().catch((error) => this.#explain(error));
    const tryCopy = async (): Promise<T[] | undefined> => {
      const answer = await askCopy(await this.#offlineCopy());
      return suffices(answer) ? answer : undefined;
    };
    const giveOffline = (answer: T[]): Promise<T[]> => this.goOffline(true).then(() => answer);
    const recent = Date.now() < this.#silentUntil && (await tryCopy().catch(noneIfFaulty));
    if (recent) return giveOffline(recent);

    let hasSpoken = false;
    const asked = askServer().finally(() => (hasSpoken = true));
    const early = (await this.link.isSilentOn(asked)) && (await tryCopy().catch(noneIfFaulty));
    // The server may have spoken while the agent was asking its user. A refusal is an answer too.
    if (early && !hasSpoken) {
      this.#silentUntil = Date.now() + SILENCE_LASTS_MS;
      return giveOffline(early);
    }
    return asked.catch(async (error) => giveOffline((isOutage(error) && (await tryCopy())) || this.#explain(error)));
  }

  protected async goOffline(serverWasTried: boolean): Promise<Copy> {
    if (serverWasTried) this.link.close();
    const copy = await this.#offlineCopy();
    if (this.isOffline) return copy;
    this.isOffline = true;
    this.notify({ isWarning: false, text: describeOffline(this.pin, copy, serverWasTried) });
    await this.copy.guard.warn();
    return copy;
  }

  async #offlineCopy(): Promise<Copy> {
    const { id, name, kind } = this.pin;
    const copy = await (this.worksOffline ? this.copy.asItIs() : undefined)?.catch((error) => {
      if (!hasCode(error, 'damaged')) throw error;
      throw new PgenError('damaged', `${error.message} Any command that reaches the server makes it anew.`);
    });
    this.#said = copy?.keys.info;
    if (copy) return copy;
    const next =
      kind === 'plain'
        ? 'A plain profile can have none: it has no profile key to encrypt it with.'
        : `"pgen offline on${profileFlag(id)}" makes one, while the server is in reach.`;
    throw new PgenError('not-found', `This device has no offline copy of "${name}". ${next}`);
  }

  #explain(error: unknown): never {
    if (!isOutage(error) || !this.worksOffline) throw error;
    const reason = this.#source === 'either' ? 'does not have that' : 'cannot stand in';
    throw new PgenError(error.code, `${error.message} The offline copy ${reason}. ${WHAT_WORKS}`);
  }
}

export function needsServer(): PgenError {
  return new PgenError('unreachable', `That takes the server, so nothing was changed or queued. ${WHAT_WORKS}`);
}
