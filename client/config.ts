// config.json: the pinned key, the pinned profiles with their servers, and the user's settings.
import * as v from 'valibot';
import { PgenError } from '../core/errors.ts';
import { Fingerprint, Identity } from '../core/protocol.ts';
import { RecipeFlags } from '../core/recipe-flags.ts';
import { readJsonFile, writeJsonFile } from '../io/json-file.ts';
import { configPath } from './paths.ts';

const maybe = v.exactOptional;

const RemoteServer = v.strictObject({
  /** As the user gave it: `ssh://USER@HOST:PORT`, `USER@HOST`, or an alias from ~/.ssh/config. */
  address: v.string(),
  /** The pinned host key, as a `.pub` file has it. */
  hostKey: v.string(),
});
const Server = v.union([v.literal('local'), RemoteServer]);
const Pin = v.strictObject({ ...Identity.entries, server: Server });

const Config = v.strictObject({
  format: v.literal(1),
  key: Fingerprint,
  /** Keys that this device added to its default profile. One stands in while `key` is not in the agent. */
  spareKeys: maybe(v.array(Fingerprint)),
  /** The default profile comes first. */
  profiles: v.tupleWithRest([Pin], Pin),
  agent: maybe(v.string()),
  transport: maybe(v.picklist(['auto', 'ssh2', 'ssh'])),
  /** For new accounts. */
  defaults: maybe(
    v.strictObject({ ...RecipeFlags.entries, saltFile: maybe(v.string()), passphrase: maybe(v.boolean()) }),
  ),
});

export type Config = v.InferOutput<typeof Config>;
export type RemoteServer = v.InferOutput<typeof RemoteServer>;
export type Server = v.InferOutput<typeof Server>;
export type Pin = v.InferOutput<typeof Pin>;

export function readConfig(): Config | undefined {
  return readJsonFile(configPath('config.json'), Config);
}

export function requireConfig(): Config {
  const config = readConfig();
  if (config) return config;
  throw new PgenError('not-initialized', 'PGen is not set up on this device. Run "pgen init" in a terminal.');
}

export function writeConfig(config: Config): void {
  writeJsonFile(configPath('config.json'), config);
}

/** Pins a profile, and the key that uses it. Every other pin and setting stays. */
export function savePin(key: string, pin: Pin, asDefault: boolean): void {
  const config = readConfig();
  const others = config?.profiles.filter(({ id }) => id !== pin.id) ?? [];
  const [first, ...rest] = others;
  const leads = asDefault || !first || config?.profiles[0].id === pin.id;
  writeConfig({ format: 1, ...config, key, profiles: leads ? [pin, ...others] : [first, ...rest, pin] });
}

export function serverName(server: Server): string {
  return server === 'local' ? 'the local server' : server.address;
}
