// The local server: the request handler, in this process. Whoever can read its files is its admin, so nothing logs in.

import type { Connection } from '../../core/protocols/server.ts';
import { dataPath } from '../../io/paths.ts';
import { callerOf, createHandler } from '../../server/requests/handler.ts';
import { DataFolder } from '../../server/storage/data-folder.ts';

export function connectLocal(fingerprint: string): Connection {
  const handler = createHandler(new DataFolder(dataPath('server')), fingerprint);
  return { call: callerOf(handler).call, isOpen: () => true, close: handler.close };
}
