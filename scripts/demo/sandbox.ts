// A user who exists for one demo: a home, a key, an agent, a server and a profile, all in one temporary folder.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export class Sandbox {
  readonly dir = mkdtempSync(join(tmpdir(), 'pgen-demo-'));
  readonly env = { PATH: process.env.PATH, HOME: this.dir, SSH_AUTH_SOCK: join(this.dir, 'agent') };
  readonly userDataDir = join(this.dir, 'browser');
  readonly #children: ChildProcess[] = [];

  /** Sets everything up, telling `step` of each part. */
  async start(step: (text: string) => void): Promise<void> {
    const [key, data] = [join(this.dir, 'key'), ['--data', join(this.dir, 'server')]];
    this.#run('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-C', 'pgen-demo', '-f', key);
    await this.#daemon(/SSH_AUTH_SOCK/, 'ssh-agent', '-D', '-a', this.env.SSH_AUTH_SOCK);
    this.#run('ssh-add', key);
    step(`Made an SSH key and an agent in ${this.dir}`);

    const server = resolve('dist/pgen-server.cjs');
    this.#run(process.execPath, server, 'authorize', `${key}.pub`, ...data);
    const hostKey = this.#run(process.execPath, server, 'host-key', ...data);
    const serve = [server, 'serve', '--listen', '127.0.0.1:0', ...data];
    const address = await this.#daemon(/127\.0\.0\.1:\d+/, process.execPath, ...serve);
    step(`Started pgen-server on ${address}`);

    this.pgen('init', '--quick', '--server', `ssh://pgen@${address}`, '--host-key', hostKey);
    this.pgen('browser', 'install', '--browser', 'chromium', '--user-data-dir', this.userDataDir);
    step('Created a sealed profile, and registered the native host with a fresh browser profile');
  }

  pgen(...args: string[]): string {
    return this.#run(process.execPath, resolve('dist/pgen.cjs'), ...args);
  }

  remove(): void {
    for (const child of this.#children) child.kill();
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }

  #run(command: string, ...args: string[]): string {
    return execFileSync(command, args, { env: this.env, encoding: 'utf8', stdio: 'pipe' }).trimEnd();
  }

  /** Starts a program, and gives the first text of its output that matches `ready`. */
  #daemon(ready: RegExp, command: string, ...args: string[]): Promise<string> {
    const child = spawn(command, args, { env: this.env });
    this.#children.push(child);
    return new Promise((started, failed) => {
      let output = '';
      const read = (chunk: Buffer): void => {
        output += chunk;
        const [found] = ready.exec(output) ?? [];
        if (found) started(found);
      };
      child.stdout.on('data', read);
      child.stderr.on('data', read);
      child.on('error', failed).on('exit', () => failed(new Error(`${command} ended early: ${output}`)));
    });
  }
}
