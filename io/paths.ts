// Where this device keeps its files.
import { isAbsolute, join } from 'node:path';

export function homeFolder(): string {
  const home = process.platform === 'win32' ? process.env.USERPROFILE : process.env.HOME;
  return home || process.getBuiltinModule('node:os').homedir();
}

export function configHome(): string {
  return xdgFolder(process.env.XDG_CONFIG_HOME, '.config');
}

export function dataHome(): string {
  return xdgFolder(process.env.XDG_DATA_HOME, '.local/share');
}

export function configPath(name: string): string {
  return join(configHome(), 'pgen', name);
}

export function dataPath(...names: string[]): string {
  return join(dataHome(), 'pgen', ...names);
}

/** Reads a leading `~/` as a shell would, for paths that no shell has seen. */
export function expandHome(path: string): string {
  return path.startsWith('~/') ? join(homeFolder(), path.slice(2)) : path;
}

function xdgFolder(given: string | undefined, usual: string): string {
  return given && isAbsolute(given) ? given : join(homeFolder(), usual);
}
