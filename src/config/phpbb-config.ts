import { DEFAULT_PORT, type MysqlAccount } from '../board/mysql/settings';
import { type PdpError, invalid } from '../support/errors';
import { printable, quote } from '../support/quote';
import { decodeText, readBytes } from '../support/text-file';
import { UNKNOWN, toText } from './php-expression';
import { parsePhp } from './php-syntax';
import { type Assignment, finalVariables } from './php-variables';

const MYSQL_DRIVER = /^(.*\\)?mysql[i4]?$/i;
const HOST_WITH_SUFFIX = /^(?:\[(.+)\]|([^:]*))(?::([^:]*))?$/;

/** A board's config.php. Each part is read when it is asked for, so that a flag can stand in for one that is unclear. */
export class PhpbbConfig {
  private readonly variables: ReadonlyMap<string, Assignment>;
  private readonly isUnicode: boolean;

  constructor(
    private readonly path: string,
    environment: NodeJS.ProcessEnv,
  ) {
    const bytes = readBytes(path, 'the phpBB configuration');
    const text = decodeText(bytes);
    this.isUnicode = text !== undefined;
    // Old files have comments in some code page, which do no harm.
    const parsed = parsePhp(text ?? bytes.toString('latin1'));
    if ('errorLine' in parsed) throw invalid(`${path}:${parsed.errorLine}: this is not valid PHP`);
    this.variables = finalVariables(parsed.program, environment);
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
    const assignment = this.variables.get(name);
    if (!assignment) {
      if (fallback === undefined) throw this.problem(name, 'is not set');
      return fallback;
    }
    const { value, unsetInEnvironment } = assignment;
    if (value === UNKNOWN) throw this.problem(name, 'cannot be worked out without running PHP');
    if ((value === false || value === null) && unsetInEnvironment !== undefined && name !== 'dbport') {
      throw this.problem(
        name,
        `comes from the environment variable ${printable(unsetInEnvironment)}, which is not set`,
      );
    }
    const text = toText(value);
    if (!this.isUnicode && /\P{ASCII}/u.test(text)) throw this.problem(name, 'is not in UTF-8');
    return text;
  }

  private problem(name: string, complaint: string): PdpError {
    const line = this.variables.get(name)?.line;
    const flag = name === 'table_prefix' ? '--table-prefix' : '--mysql-url';
    return invalid(`${this.path}${line === undefined ? '' : `:${line}`}: $${name} ${complaint}; use ${flag}`);
  }
}
