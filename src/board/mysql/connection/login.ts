import { existsSync } from 'node:fs';
import { type Socket, connect } from 'node:net';
import { type Connection as Driver, type ConnectionOptions, createConnection } from 'mysql2';
import { systemCodeOf } from '../../../support/errors';
import { isLoopback } from '../../../support/listen-address';
import { explain, isOverLimit } from './failure';
import type { MysqlSettings } from './settings';

const CONNECT_TIMEOUT_MS = 2000;
const KEEP_ALIVE_MS = 10_000;

/** Where Debian, Red Hat, SUSE, MAMP, XAMPP and a build from source put the socket. */
const USUAL_SOCKETS = [
  '/run/mysqld/mysqld.sock',
  '/var/run/mysqld/mysqld.sock',
  '/var/lib/mysql/mysql.sock',
  '/run/mysql/mysql.sock',
  '/Applications/MAMP/tmp/mysql/mysql.sock',
  '/opt/lampp/var/mysql/mysql.sock',
  '/tmp/mysql.sock',
];

const TLS_IF_OFFERED = { rejectUnauthorized: false };

const NOBODY_THERE = ['ECONNREFUSED', 'ENOENT', 'EADDRNOTAVAIL', 'ENETUNREACH'];

/** Logs in to the server. The first way that works is kept, so that an outage never leads to another server. */
export class Login {
  private working: ConnectionOptions | undefined;

  constructor(private readonly settings: MysqlSettings) {}

  async open(): Promise<Driver> {
    const failures: { error: unknown; place: MysqlSettings }[] = [];
    for (const place of this.working
      ? [{ ...this.settings, socketPath: this.working.socketPath }]
      : placesOf(this.settings)) {
      try {
        return await (this.working ? handshake(this.working) : this.tryPlace(place));
      } catch (error) {
        if (isOverLimit(error)) throw explain(error, place);
        failures.push({ error, place });
      }
    }
    // A server that answered has more to say than a place where there is none.
    const telling = failures.find(({ error }) => !NOBODY_THERE.includes(systemCodeOf(error) ?? '')) ?? failures[0];
    throw explain(telling?.error, telling?.place ?? this.settings);
  }

  private async tryPlace(place: MysqlSettings): Promise<Driver> {
    const options = optionsFor(place);
    if (place.tls || place.publicKey || !isLocal(place)) return this.remember(options);
    // TLS comes first, since an account that demands it is refused just as a wrong password is, and a second try
    // would count twice towards locking the account. Unverified TLS is no less safe than plain text.
    try {
      return await this.remember({ ...options, ssl: TLS_IF_OFFERED });
    } catch (error) {
      if (!systemCodeOf(error)?.startsWith('HANDSHAKE')) throw error;
      return this.remember(options);
    }
  }

  private async remember(options: ConnectionOptions): Promise<Driver> {
    const driver = await handshake(options);
    this.working = options;
    return driver;
  }
}

/** To PHP, `localhost` means a socket. */
function placesOf(settings: MysqlSettings): MysqlSettings[] {
  if (settings.host.toLowerCase() !== 'localhost' || settings.socketPath !== undefined || settings.tcpOnly)
    return [settings];
  const named = process.env.MYSQL_UNIX_PORT;
  const sockets = (named ? [named] : USUAL_SOCKETS).filter((path) => existsSync(path));
  return [settings, ...sockets.map((socketPath) => ({ ...settings, socketPath }))];
}

function isLocal({ host, port, socketPath }: MysqlSettings): boolean {
  return socketPath !== undefined || isLoopback({ host: host.toLowerCase(), port });
}

function optionsFor(settings: MysqlSettings): ConnectionOptions {
  const { host, port, socketPath, user, password, database, tls } = settings;
  return {
    ...{ host, port, socketPath, user, password, database },
    ssl: tls && { ca: tls.ca, cert: tls.cert, key: tls.key, rejectUnauthorized: true, verifyIdentity: !tls.anyHost },
    stream: tls && socketPath === undefined ? () => namedSocket(host, port) : undefined,
    serverPublicKey: settings.publicKey,
    allowPublicKeyRetrieval: settings.fetchPublicKey === true || isLocal(settings),
    connectTimeout: CONNECT_TIMEOUT_MS,
    enableKeepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
    flags: ['-LOCAL_FILES'],
    trace: false,
  };
}

function handshake(options: ConnectionOptions): Promise<Driver> {
  return new Promise((resolve, reject) => {
    const driver = createConnection({ ...options, rowsAsArray: true, decimalNumbers: true });
    if (options.ssl === TLS_IF_OFFERED) {
      // mysql2 would hang up instead, which the server counts as a failed login.
      socketOf(driver).prependOnceListener('data', (greeting: Buffer) => {
        if (!offersTls(greeting)) driver.config.ssl = undefined;
      });
    }
    driver.once('connect', () => resolve(driver));
    driver.on('error', (error: Error) => {
      hangUp(driver);
      reject(error);
    });
  });
}

/** The second byte of the server's capabilities lies at a fixed distance from the end of its version. */
function offersTls(greeting: Buffer): boolean {
  const capabilities = greeting[greeting.indexOf(0, 5) + 15] ?? 0;
  return (capabilities & 0x08) !== 0;
}

export function socketOf(driver: Driver): Socket {
  return (driver as unknown as { stream: Socket }).stream;
}

export function hangUp(driver: Driver): void {
  driver.destroy();
  // mysql2 only half-closes, and a hung server would leave the socket open for good.
  socketOf(driver).destroy();
}

// Given an IP address, mysql2 lets Node check the certificate against "localhost". Node prefers the socket's `_host`.
function namedSocket(host: string, port: number): Socket {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  return Object.assign(socket, { _host: host });
}
