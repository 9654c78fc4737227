// A pinned profile. Nothing from the server gets past here unchecked.

import { keysRenewed, onlyReads, PgenError, tampered } from '../../core/errors.ts';
import { LIMITS } from '../../core/limits.ts';
import { listAll } from '../../core/protocols/list-pages.ts';
import {
  type Connection,
  type Identity,
  isSameState,
  type ProfileInfo,
  type ServerParams,
  type ServerResult,
} from '../../core/protocols/server.ts';
import { type Account, refuseRepeats } from '../../core/trusted/account.ts';
import { type Label, packLabel } from '../../core/trusted/derivation.ts';
import { generationOf, type Renewal } from '../../core/trusted/generations.ts';
import type { Keyring } from '../../core/trusted/keyring.ts';
import type { Pin } from '../config.ts';
import { describeOldKeys, seenRenewals } from '../unlock/known-keys.ts';
import { unlock } from '../unlock/unlock.ts';
import type { Link } from './server-link.ts';

export function pinOf({ id, name, kind, keyCheck }: Identity, link: Link): Pin {
  return { id, name, kind, keyCheck, server: link.server };
}

export function checkPin(pin: Identity, said: Identity): void {
  if (said.id === pin.id && said.kind === pin.kind && said.keyCheck === pin.keyCheck) return;
  const claim = said.kind === pin.kind ? 'has another key' : `is ${said.kind}`;
  throw tampered(`says that the ${pin.kind} profile "${pin.name}" ${claim}`);
}

/** Something that the user should hear beside the answer. */
export interface Notice {
  isWarning: boolean;
  text: string;
}

/** Which accounts are wanted: those under a domain, those of some services, or those whose words a search fits. */
export interface Narrowing {
  domain?: string | undefined;
  services?: string[];
  fits?(words: string): boolean;
}

export class Profile {
  /** Called each second while many accounts are fetched or checked. */
  static onProgress: ((task: string, done: number, total: number) => void) | undefined;
  readonly pin: Pin;
  readonly link: Link;
  /** What the server last said of it. */
  seen: ProfileInfo | undefined;
  /** What the server said before the last change that was seen, unless `seen` is all that it ever said. */
  seenBefore: ProfileInfo | undefined;
  /** When the server last spoke of it, unless the backups and the offline copy have been seen to since. */
  heardAt: number | undefined;
  /** Whether it was changed from here since then. */
  hasWritten = false;
  /** Whether the answers come from the offline copy, so that nothing can be changed. */
  isOffline = false;
  /** The sealed key from the server that gave the keyring, if one did. */
  openedWith: string | undefined;
  /** The blobs that the next save relies on the server to have. */
  readonly sentBlobs: string[] = [];
  notify: (notice: Notice) => void = () => {};
  /** The warnings that this command or request has given. */
  protected readonly told = new Set<string>();
  #keyring: Promise<Keyring> | undefined;
  /** Those that a renewal has replaced while this was in use. */
  readonly #replaced: Keyring[] = [];
  /** The renewals that the server must have. They are read before it is asked, since another process may renew meanwhile. */
  #renewals: Renewal[];
  #opened: ServerResult<'find'>['opened'];

  /** `keyring` is for a caller that has just made or recovered the profile key. */
  constructor(pin: Pin, link: Link, keyring?: Keyring) {
    this.pin = pin;
    this.link = link;
    this.#renewals = seenRenewals(pin.id);
    this.#keyring = keyring && pin.kind === 'sealed' ? Promise.resolve(keyring) : undefined;
  }

  /** Asks the server afresh, for work that takes it. */
  info(): Promise<ProfileInfo> {
    return this.askInfo();
  }

  /** Like `info`, for a read that the offline copy may still answer. */
  async askInfo(): Promise<ProfileInfo> {
    return this.see((await this.link.call('info', { profile: this.pin.id })).info);
  }

  /** Like `info`, for work that nobody has asked for, and that must not wait for a silent server. */
  async infoUnlessSilent(): Promise<ProfileInfo> {
    const asked = this.link.call('info', { profile: this.pin.id });
    if (await this.link.isSilentOn(asked)) throw new PgenError('timeout', 'Its server is silent.');
    return this.see((await asked).info);
  }

  see(info: ProfileInfo): ProfileInfo {
    checkPin(this.pin, info);
    const oldKeys = describeOldKeys(info, this.#renewals);
    if (oldKeys) throw new PgenError('tampered', oldKeys);
    if (this.seen && !isSameState(this.seen, info)) this.seenBefore = this.seen;
    this.seen = info;
    this.heardAt = Date.now();
    return info;
  }

  /** Notes that the members or the keys were changed from here. A key that has removed itself gets no `info`. */
  changedKeys(info: ProfileInfo | undefined): void {
    if (info) this.see(info);
    this.hasWritten = true;
  }

  /** For a caller that has just made or recovered the newest key. */
  useKeyring(keyring: Keyring): void {
    this.#keyring = Promise.resolve(keyring);
    this.#renewals = seenRenewals(this.pin.id);
  }

  /** Fails where the answers come from the offline copy. From here on, none will. */
  requireServer(): void {}

  get isReader(): boolean {
    return this.seen?.role === 'reader';
  }

  /** Fails before a reader is asked about a change. The server checks again. */
  requireWriter(): void {
    if (this.isReader) throw onlyReads(this.pin.name);
  }

  /** A command or a request gives each warning once. */
  warn(text: string): void {
    if (!this.told.has(text)) this.notify({ isWarning: true, text });
    this.told.add(text);
  }

  /** The agent is asked to sign when this is first called, and again once there is a later `generation`. */
  async keyring(generation = generationOf(this.seen ?? {})): Promise<Keyring> {
    const keyring = await this.#unlocked();
    if (keyring.generation >= generation) return keyring;
    if (!this.#replaced.includes(keyring)) this.#keyring = undefined;
    this.#replaced.push(keyring);
    return this.#unlocked();
  }

  protected async unlock(): Promise<Keyring> {
    const said = this.pin.kind === 'plain' ? { sealedKey: null } : (this.seen ?? (await this.info()));
    const keyring = await unlock(this.pin, said, this.link.credential, this.link);
    this.openedWith = said.sealedKey ?? undefined;
    return keyring;
  }

  /** A service's accounts, removed ones too. `open` names a secret that is about to be read, to save a round trip. */
  async find(service: string, open?: ServerParams<'find'>['open']): Promise<Account[]> {
    const found = await this.link.call('find', { profile: this.pin.id, service, ...(open && { open }) });
    if (found.accounts.some((account) => account.service !== service))
      throw tampered(`gave another service's account for ${service}`);
    this.#opened = found.opened;
    return this.authentic(found);
  }

  /** The accounts that are wanted, removed ones too, and perhaps others. */
  async list({ domain, services }: Narrowing = {}): Promise<Account[]> {
    const params = { profile: this.pin.id, ...(domain && { domain }), ...(services && { services }) };
    return this.authentic(await listAll(this.link.call, params));
  }

  /** The server's share for a label. */
  async share(label: Label): Promise<Buffer> {
    const opened = this.#opened;
    this.#opened = undefined;
    if (opened && packLabel(label).equals(packLabel(opened.label))) return Buffer.from(opened.share, 'hex');
    return Buffer.concat((await this.withShares([{ label }])).map(({ share }) => share));
  }

  /** Like `withShares`, for versions that are about to be made. */
  async withNewShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    // A throwaway has no timestamp, and is not saved.
    if (items.some(({ label }) => label.timestamp !== '')) this.requireWriter();
    return this.withShares(items);
  }

  /** Hears of each salt that the user has given, since an addition in the outbox may be waiting for it. */
  noteSalt(_salt: Buffer): void {}

  /** Pairs each item with the server's share for its label. */
  async withShares<T extends { label: Label }>(items: T[]): Promise<(T & { share: Buffer })[]> {
    const shares: string[] = [];
    while (shares.length < items.length) {
      const labels = items.slice(shares.length, shares.length + LIMITS.labelsPerRequest).map(({ label }) => label);
      const batch = (await this.link.call('shares', { profile: this.pin.id, labels })).shares;
      if (batch.length !== labels.length) throw tampered('gave the wrong number of shares');
      shares.push(...batch);
    }
    // On Node 20, adding to a leading spread takes several times as long, which a large import feels.
    return items.map((item, index) => Object.assign({}, item, { share: Buffer.from(shares[index] ?? '', 'hex') }));
  }

  /** Saves and purges accounts, all or nothing, provided that nobody has changed them since they were read. */
  async save(accounts: Account[], purge: Account[] = []): Promise<Account[]> {
    const keyring = this.pin.kind === 'sealed' ? await this.keyring() : undefined;
    const generation = keyring?.generation ?? 1;
    // Another process may have seen a renewal that a rolled-back server no longer tells of.
    const isOutdated = seenRenewals(this.pin.id).length >= generation;
    if (isOutdated || this.#replaced.some((old) => accounts.some((account) => old.hasUnsaved(account))))
      throw keysRenewed(this.pin.name);
    const saved = await this.signed(accounts.map((account) => ({ ...account, revision: account.revision + 1 })));
    const connection = await this.link.connection();
    const { info } = await connection.call('write', {
      profile: this.pin.id,
      ...(generation > 1 && { generation }),
      accounts: await stageAllButLast(connection, saved),
      purge: purge.map(({ id, revision }) => ({ id, revision })),
      ...(this.sentBlobs.length > 0 && { blobs: this.sentBlobs.splice(0) }),
    });
    this.see(info);
    this.hasWritten = true;
    keyring?.noteSaved(saved);
    return saved;
  }

  /** The accounts with the authentication codes that they should have. */
  async signed(accounts: Account[]): Promise<Account[]> {
    if (this.pin.kind === 'plain') return accounts;
    const keyring = await this.keyring();
    return accounts.map((account) => keyring.sign(account));
  }

  /** The accounts of a reply, provided that the profile key vouches for each. */
  async authentic({ info, accounts }: { info: ProfileInfo; accounts: Account[] }): Promise<Account[]> {
    this.see(info);
    if (this.pin.kind === 'sealed') {
      const keyring = (await this.keyring()).asOf(generationOf(info));
      keyring.authenticate(accounts);
      if (keyring.renewals.length > this.#renewals.length) this.#renewals = keyring.renewals;
    }
    refuseRepeats(accounts);
    return accounts;
  }

  #unlocked(): Promise<Keyring> {
    this.#keyring ??= this.unlock().catch((error) => {
      this.#keyring = undefined;
      throw error;
    });
    return this.#keyring;
  }
}

/** Sends ahead what would not fit the message that follows, and gives the rest. */
export async function stageAllButLast({ call }: Connection, accounts: Account[]): Promise<Account[]> {
  let batch: Account[] = [];
  let bytes = 0;
  for (const account of accounts) {
    if (bytes > LIMITS.recordBytes) {
      await call('stage', { accounts: batch });
      [batch, bytes] = [[], 0];
    }
    batch.push(account);
    bytes += Buffer.byteLength(JSON.stringify(account));
  }
  return batch;
}
