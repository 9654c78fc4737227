import type { Command } from '../terminal/command.ts';

export const DEVICE_COMMANDS: Command[] = [
  {
    name: 'browser install',
    operands: [],
    summary: 'register the native host with browsers',
    flags: ['browser', 'user-data-dir', 'extension-id'],
    examples: ['', '--browser firefox'],
    load: async () => (await import('./browser.ts')).install,
  },
  {
    name: 'browser uninstall',
    operands: [],
    summary: 'take that registration away',
    flags: ['browser', 'user-data-dir'],
    examples: [''],
    load: async () => (await import('./browser.ts')).uninstall,
  },
  {
    name: 'doctor',
    operands: [],
    summary: 'check each link, and say how to mend a broken one',
    flags: [],
    examples: [''],
    load: async () => (await import('./doctor.ts')).doctor,
  },
  {
    name: 'rules update',
    operands: ['[FILE|URL]'],
    summary: "load the public lists of sites' password rules and shared accounts",
    flags: [],
    examples: [''],
    load: async () => (await import('./rules.ts')).update,
  },
];
