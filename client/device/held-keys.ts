// The SSH key of each of this device's profiles, in whichever agent holds it. As a rule one key serves them all.
import { asOutcome, PgenError } from '../../core/errors.ts';
import { type Credential, credentialIn } from '../agent/find-key.ts';
import type { Agent } from '../agent/ssh-agent.ts';
import { type Config, keysOf } from '../config.ts';
import { addressesIn, agentPaths, findKey } from './find-agent.ts';

export class HeldKeys {
  /** By the fingerprints that a profile may use, joined. */
  readonly #found = new Map<string, Credential | PgenError>();
  readonly #config: Config;

  private constructor(config: Config) {
    this.#config = config;
  }

  /** Fails only if no profile's key is found. With `search`, as for a browser, it tries the usual places too. */
  static async find(config: Config, search: boolean): Promise<HeldKeys> {
    const held = new HeldKeys(config);
    for (const wanted of new Set(config.profiles.map(({ id }) => String(keysOf(config, id))))) {
      const fingerprints = wanted.split(',');
      const found =
        (await held.#inOpenAgents(fingerprints)) ??
        (await findKey(agentPaths(config, addressesIn(config), search), fingerprints).catch(asOutcome));
      held.#found.set(wanted, found);
    }
    if (held.credentials.length === 0) throw held.of(config.profiles[0].id);
    return held;
  }

  /** The default profile's comes first, if it was found. */
  get credentials(): Credential[] {
    return [...this.#found.values()].flatMap((found) => (found instanceof PgenError ? [] : found));
  }

  get agents(): Agent[] {
    return [...new Set(this.credentials.map(({ agent }) => agent))];
  }

  /** A profile's key, or why it cannot be used. */
  of(profileId: string): Credential | PgenError {
    const missing = new PgenError('key-missing', 'The keys of this device have changed meanwhile. Try again.');
    return this.#found.get(String(keysOf(this.#config, profileId))) ?? missing;
  }

  /** Whether the agents still list the keys that were found, and none of those that were not. */
  async areCurrent(): Promise<boolean> {
    for (const [wanted, found] of this.#found) {
      const isMissing = found instanceof PgenError;
      const listed = isMissing
        ? this.#inOpenAgents(wanted.split(','))
        : credentialIn(found.agent, [found.key.fingerprint]);
      if (((await listed.catch(() => undefined)) === undefined) !== isMissing) return false;
    }
    return true;
  }

  async #inOpenAgents(fingerprints: string[]): Promise<Credential | undefined> {
    return Promise.any(this.agents.map((agent) => credentialIn(agent, fingerprints))).catch(() => undefined);
  }
}
