// Who may connect. sshd reads the same `authorized_keys`; a file in `revoked/` overrules it, and any certificate.
import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PgenError } from '../../core/errors.ts';
import { formatKey, keyFromLine, type SshKey } from '../../core/trusted/ssh-key.ts';
import {
  createFile,
  makeFolder,
  readIfPresent,
  removeFile,
  replaceFile,
  syncFolder,
  touching,
} from '../../io/files.ts';
import { keyFileName } from './data-folder.ts';

/** How often a server looks whether the keys of its idle connections have been revoked. */
export const RECHECK_MS = 1000;

export class AuthorizedKeys {
  readonly #folder: string;
  readonly #path: string;
  #cached: { stamp: string; fingerprints: Set<string> } | undefined;

  constructor(folder: string) {
    this.#folder = folder;
    this.#path = join(folder, 'authorized_keys');
  }

  /** Throws unless the key is listed and not revoked. */
  checkListed(fingerprint: string): void {
    this.checkNotRevoked(fingerprint);
    if (!this.#listed().has(fingerprint)) throw refusal(fingerprint);
  }

  checkNotRevoked(fingerprint: string): void {
    const path = this.#revokedPath(fingerprint);
    if (touching('read', path, () => statSync(path, { throwIfNoEntry: false }))) throw refusal(fingerprint);
  }

  /** Appends, so that of several run at once none is lost. */
  authorize(key: SshKey): void {
    makeFolder(this.#folder);
    const lines = this.#lines();
    if (!lines.some((line) => keyFromLine(line)?.fingerprint === key.fingerprint)) {
      touching('write', this.#path, () => {
        appendFileSync(this.#path, `${lines.at(-1) ? '\n' : ''}${formatKey(key)}\n`, { mode: 0o600, flush: true });
        syncFolder(this.#folder);
      });
    }
    removeFile(this.#revokedPath(key.fingerprint));
  }

  /** Says whether the key was listed. One that was not may still have come in by a certificate. */
  revoke(fingerprint: string): boolean {
    makeFolder(join(this.#folder, 'revoked'));
    createFile(this.#revokedPath(fingerprint), `${fingerprint}\n`);
    const lines = this.#lines();
    const kept = lines.filter((line) => keyFromLine(line)?.fingerprint !== fingerprint);
    if (kept.length < lines.length) replaceFile(this.#path, kept.join('\n'));
    return kept.length < lines.length;
  }

  /** A line with options such as `from=` does not count: only sshd can enforce them. */
  #listed(): Set<string> {
    const stats = touching('read', this.#path, () => statSync(this.#path, { throwIfNoEntry: false }));
    const stamp = `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
    if (this.#cached?.stamp !== stamp) {
      const bare = this.#lines().filter((line) => /^\s*(ssh|ecdsa|sk)-/.test(line));
      this.#cached = { stamp, fingerprints: new Set(bare.flatMap((line) => keyFromLine(line)?.fingerprint ?? [])) };
    }
    return this.#cached.fingerprints;
  }

  #lines(): string[] {
    return String(readIfPresent(this.#path) ?? '').split('\n');
  }

  #revokedPath(fingerprint: string): string {
    return join(this.#folder, 'revoked', keyFileName(fingerprint));
  }
}

function refusal(fingerprint: string): PgenError {
  return new PgenError(
    'unauthorized',
    `The key ${fingerprint} is no longer authorized on this server. Ask its admin to run "pgen-server authorize".`,
  );
}
