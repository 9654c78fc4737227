// The local server: the request handler, in this process. Whoever can read its files is its admin, so nothing logs in.

import { dataPath } from '../../io/paths.ts';
import { DataFolder } from '../../server/data-folder.ts';
import { callerOf, createHandler } from '../../server/handler.ts';
import type { Connection } from '../connection.ts';

export function connectLocal(fingerprint: string): Connection {
  const handler = createHandler(new DataFolder(dataPath('server')), fingerprint);
  return { call: callerOf(handler).call, isOpen: () => true, close: handler.close };
}
