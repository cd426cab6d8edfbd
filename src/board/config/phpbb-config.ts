import { DEFAULT_PORT, type MysqlAccount } from '../mysql/connection/settings';
import { type PdpError, invalid } from '../../support/errors';
import { printable, quote } from '../../support/quote';
import { decodeText, readBytes } from '../../support/text-file';
import { readProgram } from './php-reader';
import type { PhpState } from './php-state';
import { parsePhp } from './php-syntax';
import { UNKNOWN, fromBytes, toBytes, toText } from './php-values';

const MYSQL_DRIVER = /^(.*\\)?mysql[i4]?$/i;
const HOST_WITH_SUFFIX = /^(?:\[(.+)\]|([^:]*))(?::([^:]*))?$/;

/** A board's config.php. Each part is read when it is asked for, so that a flag can stand in for one that is unclear. */
export class PhpbbConfig {
  private readonly state: PhpState;

  constructor(
    private readonly path: string,
    environment: NodeJS.ProcessEnv,
  ) {
    const bytes = readBytes(path, 'the phpBB configuration');
    const text = decodeText(bytes);
    // Old files have comments in some code page, which do no harm.
    const parsed = parsePhp(text === undefined ? bytes.toString('latin1') : toBytes(text));
    if ('errorLine' in parsed) throw invalid(`${path}:${parsed.errorLine}: this is not valid PHP`);
    this.state = readProgram(parsed.program, environment);
  }

  tablePrefix(): string {
    return this.text('table_prefix');
  }

  account(): MysqlAccount {
    const driver = this.text('dbms', 'mysqli');
    if (!MYSQL_DRIVER.test(driver)) {
      throw this.problem('dbms', `is ${quote(driver)}, and only MySQL and MariaDB are supported`);
    }
    const database = this.text('dbname');
    if (database === '') throw this.problem('dbname', 'is empty');
    return { ...this.endpoint(), user: this.text('dbuser'), password: this.text('dbpasswd', ''), database };
  }

  /** Such as "file" or "apcu"; a driver that is not phpBB's own keeps its whole class name. */
  cacheDriver(): string {
    const value = this.state.variables.get('acm_type')?.value ?? 'file';
    return value === UNKNOWN ? 'unknown' : toText(value).replace(/^\\?phpbb\\cache\\driver\\/, '');
  }

  /** About the parts that have been asked for. */
  warning(): string | undefined {
    const line = this.state.doubtfulLine;
    if (line === undefined) return undefined;
    return (
      `${this.path}:${line}: this runs code that cannot be followed, and the settings are read as if it changed none;` +
      ' if it does, use --mysql-url and --table-prefix'
    );
  }

  private endpoint(): Pick<MysqlAccount, 'host' | 'port' | 'socketPath'> {
    // "p:" asks PHP for a persistent connection.
    const hostText = this.text('dbhost', '').trim().replace(/^p:/, '');
    if (hostText.startsWith('/')) return { host: 'localhost', port: DEFAULT_PORT, socketPath: hostText };

    const [, bracketed, plain = hostText, suffix] = HOST_WITH_SUFFIX.exec(hostText) ?? [];
    const host = (bracketed ?? plain) || 'localhost';
    const [variable, portText] = suffix ? ['dbhost', suffix] : ['dbport', this.text('dbport', '').trim()];
    if (portText.includes('/')) return { host, port: DEFAULT_PORT, socketPath: portText };
    if (!/^\d*$/.test(portText) || Number(portText) > 65_535) {
      throw this.problem(variable, 'has neither a port number nor the path of a socket');
    }
    return { host, port: Number(portText) || DEFAULT_PORT };
  }

  private text(name: string, fallback?: string): string {
    const assignment = this.state.assignmentOf(name);
    if (!assignment) {
      if (fallback === undefined) throw this.problem(name, 'is not set');
      return fallback;
    }
    const { value, line, unclearLine = line, unsetInEnvironment } = assignment;
    if (value === UNKNOWN) {
      const cause = unclearLine === line ? '' : `, because of line ${unclearLine}`;
      throw this.problem(name, `cannot be worked out without running PHP${cause}`);
    }
    if ((value === false || value === null) && unsetInEnvironment !== undefined && name !== 'dbport') {
      throw this.problem(
        name,
        `comes from the environment variable ${printable(unsetInEnvironment)}, which is not set`,
      );
    }
    const text = fromBytes(toText(value));
    if (text === undefined) throw this.problem(name, 'is not in UTF-8');
    return text;
  }

  private problem(name: string, complaint: string): PdpError {
    const line = this.state.assignmentOf(name)?.line;
    const flag = name === 'table_prefix' ? '--table-prefix' : '--mysql-url';
    return invalid(`${this.path}${line === undefined ? '' : `:${line}`}: $${name} ${complaint}; use ${flag}`);
  }
}
