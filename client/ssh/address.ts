import { PgenError } from '../../core/errors.ts';

export interface Address {
  user: string | undefined;
  /** A name, an alias or an IP address. It cannot be taken for an option, and means nothing to a shell. */
  host: string;
  port: number | undefined;
}

const ADDRESS = /^(?:(\w[\w.@-]*)@)?(?:(\w[\w.-]*)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i;

/** Reads `ssh://USER@HOST:PORT`, where all but the host may be left out. */
export function parseAddress(text: string): Address {
  const [, user, name, ip, digits] = ADDRESS.exec(text.replace(/^ssh:\/\/(.*?)\/?$/i, '$1')) ?? [];
  const host = name ?? ip;
  const port = digits === undefined ? undefined : Number(digits);
  if (host && port !== 0 && (port ?? 0) <= 65535) return { user, host, port };
  throw new PgenError(
    'usage',
    `"${text.slice(0, 200)}" is not a server address. Give ssh://USER@HOST:PORT, USER@HOST or an alias from ~/.ssh/config.`,
  );
}
