const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createServer } = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { onCleanup } = require('./cleanup');

const KEPT_OUTPUT = 4_000_000;

/** Our own variables must not leak in from whoever runs the tests. */
function environment(extra = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PDP_|OTEL_)/.test(name));
  return { ...Object.fromEntries(inherited), PATH: `${process.env.PATH}:/usr/sbin:/sbin`, ...extra };
}

/** Starts a process that is killed at clean-up. */
function launch(command, args, { env, ...options } = {}) {
  // Nothing of ours needs the machine's extra authorities, which take Node longer to load than itself.
  const ownEnv = command === process.execPath ? { NODE_EXTRA_CA_CERTS: undefined, ...env } : env;
  const child = spawn(command, args.map(String), {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: environment(ownEnv),
    ...options,
  });
  const running = {
    pid: child.pid,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code, signal]) => code ?? signal),
    isAlive: () => child.exitCode === null && child.signalCode === null,
    signal: (name) => child.kill(name),
    pause: () => child.kill('SIGSTOP'),
    resume: () => child.kill('SIGCONT'),
    async kill() {
      child.kill('SIGKILL');
      await running.exited;
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (running[name] = (running[name] + text).slice(-KEPT_OUTPUT)));
  }
  onCleanup(running.kill);
  return running;
}

async function run(command, args, options) {
  const running = launch(command, args, options);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

/** Resolves to the standard output, and fails if the command does. */
async function output(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ended with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

// Below the range from which Linux picks the ports of outgoing connections, so a restarted server gets its port back.
// Each of Jest's workers has a range of its own.
let nextPort = 16_000 + (Number(process.env.JEST_WORKER_ID ?? 0) % 4) * 4000 + Math.floor(Math.random() * 3000);

async function freePort() {
  for (;;) {
    const server = createServer().listen(nextPort++, '127.0.0.1');
    try {
      await once(server, 'listening');
      const { port } = server.address();
      await new Promise((resolve) => server.close(resolve));
      return port;
    } catch {
      // Taken: try the next.
    }
  }
}

/** Repeats an attempt until it stops throwing. */
async function eventually(attempt, timeoutMs = 20_000) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(25)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** As `eventually`, but gives up at once if the process dies. */
async function whenReady(running, attempt) {
  const result = await eventually(() => running.isAlive() && attempt(), 40_000);
  if (!running.isAlive()) throw new Error(`ended with ${await running.exited}:\n${running.stderr}${running.stdout}`);
  return result;
}

/** A server that can be killed and started again on the same port and files. */
async function restartable(start) {
  const server = {
    process: await start(),
    pause: () => server.process.pause(),
    resume: () => server.process.resume(),
    kill: () => server.process.kill(),
    async start() {
      server.process = await start();
    },
  };
  return server;
}

module.exports = { eventually, freePort, launch, output, restartable, run, sleep, whenReady };
