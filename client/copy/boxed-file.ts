// One of this device's encrypted files: a line of JSON in the clear, then a box. docs/formats.md gives the layout.
// Several processes may change it at once. A file that is damaged, or that a later PGen wrote, is never written over.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { hasCode, PgenError } from '../../core/errors.ts';
import { FORMAT, ProfileInfo } from '../../core/protocols/server.ts';
import { tryJson } from '../../core/text.ts';
import { Generation } from '../../core/trusted/account.ts';
import { randomId, release } from '../../core/trusted/bytes.ts';
import { type FileStart, firstLine, makeFolder, readIfPresent } from '../../io/files.ts';
import { checkFormat } from '../../io/json-file.ts';
import { isUnchanged, keepBeside, removeShared, replaceIfUnchanged, startOf } from '../../io/shared-file.ts';
import type { Profile } from '../profiles/pinned-profile.ts';

const ATTEMPTS = 20;

const Header = v.object({
  format: v.picklist([1, 2]),
  /** Of the key that boxed the contents, unless that is the first. */
  generation: Generation,
  /** In a copy: the profile key as it is sealed to each key of this device, by fingerprint. */
  sealedKeys: v.record(v.string(), v.nullable(v.string())),
  /** In a copy: what the server last said of the profile. */
  info: v.exactOptional(ProfileInfo),
});
export type Keys = Pick<v.InferOutput<typeof Header>, 'sealedKeys' | 'info'>;

export interface Codec<T> {
  decode(clear: Buffer, keys: Keys): T;
  encode(value: T): { clear: Buffer; keys?: Keys };
}

export function jsonCodec<T>(): Codec<T> {
  return {
    decode: (clear) => JSON.parse(`${clear}`),
    encode: (value) => ({ clear: Buffer.from(JSON.stringify(value)) }),
  };
}

/** For `catch`, where a file may be damaged, be a later PGen's, or lie on a disk that fails. */
export function asFileFault(error: unknown): PgenError {
  if (hasCode(error, 'damaged', 'newer-format', 'storage')) return error;
  throw error;
}

export const noneIfFaulty = (error: unknown): undefined => void asFileFault(error);

export class BoxedFile<T> {
  readonly path: string;
  readonly #profile: Profile;
  readonly #name: string;
  readonly #codec: Codec<T>;
  /** What was last read or written. `fault` says why it could not be read, and `unsaved` why it is only in memory. */
  #last: { start?: FileStart; value?: T; fault?: PgenError; unsaved?: PgenError } = {};

  /** `name` is what messages call it, such as "The offline copy". */
  constructor(profile: Profile, path: string, name: string, codec: Codec<T>) {
    [this.#profile, this.path, this.#name, this.#codec] = [profile, path, name, codec];
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  get unsaved(): PgenError | undefined {
    return this.#last.unsaved;
  }

  /** Takes no key. It is not authenticated until the file has been read. */
  header(bytes = readIfPresent(this.path)): v.InferOutput<typeof Header> {
    const header = bytes && tryJson(`${firstLine(bytes)}`);
    checkFormat(header, FORMAT, this.path);
    return v.is(Header, header) ? header : this.#refuse('damaged', 'is damaged.');
  }

  /** Only what this device wrote decrypts, so the contents are not checked again. */
  async read(): Promise<T | undefined> {
    await this.#load();
    const { value, fault } = this.#last;
    if (value === undefined && fault) throw fault;
    return value;
  }

  /** Like `read`, but a file that cannot be used counts as none. */
  async readIfSound(): Promise<T | undefined> {
    await this.#load();
    return this.#last.value;
  }

  /**
   * Saves what `next` makes of the contents, and calls it again if another process gets in first. A damaged file is kept
   * beside. Unless it `mustSave`, a write that fails is only a warning, and the result lives on in memory.
   */
  async change(next: (old: T | undefined) => Promise<T | undefined> | T | undefined, mustSave = false): Promise<void> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await this.#load();
      const old = this.#last;
      const value = await next(old.value);
      if (old !== this.#last) continue;
      if (value === undefined || (value === old.value && !old.unsaved)) return;
      const outcome = await this.#write(value).catch(asFileFault);
      if (outcome === false) continue;
      if (outcome === true) return;
      if (mustSave) throw outcome;
      this.#last = { ...old, value, unsaved: outcome };
      return this.#profile.warn(`${this.#name} of "${this.#profile.pin.name}" was not updated. ${outcome.message}`);
    }
    throw new PgenError('conflict', `Other PGen processes keep changing ${this.path}. Try again.`);
  }

  /** Removes the file, unless another process has changed it since it was last read or written. */
  remove(): void {
    removeShared(this.path, () => isUnchanged(this.path, this.#last.start));
  }

  async #load(): Promise<void> {
    if (this.exists) await this.#profile.keyring();
    let start: FileStart | undefined;
    try {
      if (isUnchanged(this.path, this.#last.start)) return;
      const bytes = readIfPresent(this.path);
      start = bytes && startOf(bytes);
      this.#last = { start, value: bytes && (await this.#open(bytes)) };
    } catch (error) {
      const fault = asFileFault(error);
      // A file that still cannot be read has not changed.
      if (start || fault.message !== this.#last.fault?.message) this.#last = { start, fault };
    }
  }

  async #open(bytes: Buffer): Promise<T> {
    const [{ generation = 1, sealedKeys, info }, line] = [this.header(bytes), firstLine(bytes)];
    // Another process may have renewed the keys, or accepted a renewal.
    const keyring = await this.#profile.keyring(generation);
    if (keyring.generation < generation)
      this.#refuse('newer-format', 'has newer keys than this SSH key opens here. Try again with the server in reach.');
    const clear = keyring.unbox('offline', bytes.subarray(line.length), line);
    release(bytes);
    return clear ? this.#codec.decode(clear, { sealedKeys, info }) : this.#refuse('damaged', 'is damaged.');
  }

  /** Says whether it did, which it does not if another process has changed the file. */
  async #write(value: T): Promise<boolean> {
    const { start, fault } = this.#last;
    if (fault && fault.code !== 'damaged') throw fault;
    const { clear, keys = { sealedKeys: {} } } = this.#codec.encode(value);
    const keyring = await this.#profile.keyring();
    const { generation } = keyring;
    if (fault && start && isUnchanged(this.path, start))
      this.#profile.warn(`${fault.message} It is kept as ${keepBeside(this.path)}, and made anew.`);
    const format = generation > 1 ? { format: 2, generation } : { format: keys.info?.format ?? 1 };
    // The id tells one write from another within the first bytes of the file.
    const line = Buffer.from(`${JSON.stringify({ id: randomId(), ...format, ...keys })}\n`);
    const parts = [line, keyring.box('offline', clear, line)];
    makeFolder(dirname(this.path));
    const isWritten = replaceIfUnchanged(this.path, start, parts);
    if (isWritten) this.#last = { start: startOf(...parts), value };
    parts.forEach(release);
    return isWritten;
  }

  #refuse(code: 'damaged' | 'newer-format', fact: string): never {
    throw new PgenError(code, `${this.#name} ${this.path} ${fact}`);
  }
}
