// This device at work: its config, the keys in its agent, and its profiles. Closing it drops every key and connection.
import { PgenError } from '../../core/errors.ts';
import { chooseProfile, profilesCalled } from '../../core/protocols/profile-choice.ts';
import type { ProfileInfo } from '../../core/protocols/server.ts';
import { type Credential, rememberAgent } from '../agent/find-key.ts';
import { type Config, type Pin, readConfig, requireConfig, savePin } from '../config.ts';
import type { Source } from '../copy/profile-with-copy.ts';
import { type AgreeToQueue, ProfileWithOutbox } from '../outbox/profile-with-outbox.ts';
import { type Notice, pinOf } from '../profiles/pinned-profile.ts';
import { Link } from '../profiles/server-link.ts';
import { HeldKeys } from './held-keys.ts';

/** A profile that the key belongs to, and that this device has not pinned. */
export interface Unpinned extends ProfileInfo {
  link: Link;
}

export class Device {
  config: Config;
  readonly keys: HeldKeys;
  /** Hears each notice as it arises, in place of `takeNotices`. */
  onNotice: ((notice: Notice) => void) | undefined;
  #source: Source = 'server';
  #agreeToQueue: AgreeToQueue | undefined;
  readonly #notices = new Set<string>();
  readonly #links = new Map<string, Link>();
  /** The keys of the profiles that have been pinned since it was opened. */
  readonly #pinnedKeys = new Map<string, Credential>();
  readonly #profiles = new Map<string, ProfileWithOutbox>();

  /** With `searchAgents`, it looks beyond SSH_AUTH_SOCK, as the native host must. */
  static async open(searchAgents: boolean): Promise<Device> {
    const config = requireConfig();
    const keys = await HeldKeys.find(config, searchAgents);
    if (!searchAgents) keys.agents.slice(0, 1).forEach(rememberAgent);
    return new Device(config, keys);
  }

  constructor(config: Config, keys: HeldKeys) {
    this.config = config;
    this.keys = keys;
  }

  /** When the agent last signed, unless the keys have been dropped since. Of several agents, the earliest counts. */
  get signedAt(): number | undefined {
    return this.keys.agents.flatMap(({ signedAt }) => signedAt ?? []).sort((a, b) => a - b)[0];
  }

  /** Whether the agent still lists the same keys, and the config is as it was. */
  async isCurrent(): Promise<boolean> {
    return (await this.keys.areCurrent()) && JSON.stringify(readConfig()) === JSON.stringify(this.config);
  }

  /** Says where the answers to the next command or request may come from. Only one that changes nothing may use a copy. */
  answerFrom(source: Source, agreeToQueue?: AgreeToQueue): void {
    [this.#source, this.#agreeToQueue] = [source, agreeToQueue];
    for (const profile of this.used) profile.answerFrom(source, agreeToQueue);
  }

  /** The default profile, or the one that has `wanted` as its name or id. */
  async profile(wanted?: string): Promise<ProfileWithOutbox> {
    const pins = this.config.profiles;
    if (wanted === undefined) return this.pinned(pins[0]);
    const isKnown = profilesCalled(pins, wanted).length > 0 || this.#source === 'copy';
    const unpinned = isKnown ? [] : await this.unpinned();
    const chosen = chooseProfile<Pin | Unpinned>([...pins, ...unpinned], wanted);
    return 'link' in chosen ? this.pin(chosen) : this.pinned(chosen);
  }

  pinned(pin: Pin): ProfileWithOutbox {
    return this.#profiles.get(pin.id) ?? this.#use(new ProfileWithOutbox(pin, this.#link(pin)));
  }

  /** The key's other profiles on the servers that this device knows. */
  async unpinned(links: Link[] = this.#usableLinks()): Promise<Unpinned[]> {
    const found: Unpinned[] = [];
    for (const link of new Set(links)) {
      const { profiles } = await link.call('profiles', {});
      found.push(...profiles.map((info) => ({ ...info, link })));
    }
    return found.filter(({ id }) => !this.config.profiles.some((pin) => pin.id === id));
  }

  /** Pins a profile that this key has sealed before, which no server can fake. Any other takes `pgen join`. */
  async pin({ link, ...info }: Unpinned): Promise<ProfileWithOutbox> {
    if (info.kind === 'plain') {
      throw new PgenError(
        'plain-profile',
        `The server says that the profile "${info.name}" is plain. If that is right, run "pgen join ${info.id} --plain".`,
      );
    }
    const profile = new ProfileWithOutbox(pinOf(info, link), link);
    profile.see(info);
    await profile.keyring();
    savePin(profile.pin, false, link.credential.key.fingerprint);
    this.#pinnedKeys.set(profile.pin.id, link.credential);
    this.config = requireConfig();
    return this.#use(profile);
  }

  /** The notices since the last call, each once. A warning begins with that word. */
  takeNotices(): string[] {
    const notices = [...this.#notices];
    this.#notices.clear();
    return notices;
  }

  /** The profiles that have been asked for since it was opened. */
  get used(): ProfileWithOutbox[] {
    return [...this.#profiles.values()];
  }

  /** Drops every key, and keeps the connections. The next secret takes a new signature. */
  lock(): void {
    this.#profiles.clear();
    for (const agent of this.keys.agents) agent.signedAt = undefined;
  }

  close(): void {
    for (const link of this.#links.values()) link.close();
    this.#profiles.clear();
    for (const agent of this.keys.agents) agent.close();
  }

  #use(profile: ProfileWithOutbox): ProfileWithOutbox {
    profile.notify = (notice) => {
      if (this.onNotice) this.onNotice(notice);
      else this.#notices.add(notice.isWarning ? `Warning: ${notice.text}` : notice.text);
    };
    profile.answerFrom(this.#source, this.#agreeToQueue);
    this.#profiles.set(profile.pin.id, profile);
    return profile;
  }

  #usableLinks(): Link[] {
    return this.config.profiles.flatMap((pin) => (this.#keyOf(pin) instanceof PgenError ? [] : this.#link(pin)));
  }

  #keyOf({ id }: Pin): Credential | PgenError {
    return this.#pinnedKeys.get(id) ?? this.keys.of(id);
  }

  #link(pin: Pin): Link {
    const credential = this.#keyOf(pin);
    const name = JSON.stringify([pin.server, credential instanceof PgenError ? pin.id : credential.key.fingerprint]);
    const link = this.#links.get(name) ?? new Link(pin.server, credential, this.config.transport);
    this.#links.set(name, link);
    return link;
  }
}
