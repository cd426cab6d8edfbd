import { spawn } from 'node:child_process';
import { SharedRun } from '../support/async/shared-run';

const TIMEOUT_MS = 60_000;
const KEPT_OUTPUT = 500;

/** Runs the operator's command through the shell, one run at a time. */
export function purgeCommand(command: string): () => Promise<void> {
  const runs = new SharedRun(() => run(command));
  return () => runs.next();
}

function run(command: string): Promise<void> {
  // Our own settings hold passwords and tokens that phpBB has no use for.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('PDP_')));
  const child = spawn(command, { shell: true, env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });

  return new Promise((resolve, reject) => {
    let output = '';
    child.stderr.on('data', (chunk: Buffer) => (output = (output + chunk.toString()).slice(-KEPT_OUTPUT)));
    const timer = setTimeout(() => {
      reject(new Error(`it did not finish within ${TIMEOUT_MS / 1000} s`));
      killGroup(child.pid);
    }, TIMEOUT_MS);
    child.on('error', reject);
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      if (code === 0) resolve();
      else reject(new Error(`it ended with ${signal ?? `status ${String(code)}`}: ${output.trim()}`));
    });
  });
}

/** The shell's children too. */
function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // They have all ended by themselves.
  }
}
