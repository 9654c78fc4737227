/** docs/server.md states these. */
export const SERVER_LIMITS = {
  greetingMs: 10_000,
  /** A little longer than a client waits for its agent's prompt. */
  loginMs: 130_000,
  loginAttempts: 64,
  loginBytes: 256 * 1024,
  waitingConnections: 512,
  connections: 2048,
  connectionsPerKey: 256,
  sessionsPerConnection: 10,
  variables: 128,
  variableBytes: 8 * 1024,
  /** Of requests not yet read and replies not yet sent, on one connection. */
  backlogBytes: 32 * 1024 * 1024,
} as const;
