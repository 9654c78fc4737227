import type { Socket } from 'node:net';

/** Has the writes of one tick leave together. ssh2 writes each packet in several pieces. */
export function gatherWrites(socket: Socket): Socket {
  const write = socket.write.bind(socket);
  socket.write = ((...args: Parameters<typeof write>) => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    return write(...args);
  }) as Socket['write'];
  return socket;
}
