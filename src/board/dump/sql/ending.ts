/** Adminer's first line, and the settings that mysqldump, mariadb-dump and phpMyAdmin save at the start. */
const OPENING = /^-- Adminer\w* .* dump|^SET @OLD_(CHARACTER_SET_CLIENT|SQL_MODE) =/;
/** They restore those settings at the end, and Adminer writes the time. */
const CLOSING = /^-- Dump completed|^-- \d{4}-\d\d-\d\d \d\d:\d\d:\d\d|^SET (CHARACTER_SET_CLIENT|SQL_MODE) = .*@OLD_/;
/** The heading of a phpMyAdmin that may write no closing lines. */
const OLD_PHPMYADMIN = /^-- version [23]\./;
const ALWAYS_CLOSES = '-- Dump completed';

/** Watches for the lines with which a tool ends its dumps. phpBB writes none, and neither does --compact. */
export class Ending {
  state: 'none' | 'awaited' | 'seen' = 'none';

  private mayNotClose = false;

  get isMissing(): boolean {
    return this.state === 'awaited' && !this.mayNotClose;
  }

  /** A comment, or a SET in capitals with a space between its tokens. */
  note(line: string): void {
    if (this.state === 'none' && OLD_PHPMYADMIN.test(line)) this.mayNotClose = true;
    if (OPENING.test(line)) this.state = 'awaited';
    else if (CLOSING.test(line) && (this.state === 'awaited' || line.startsWith(ALWAYS_CLOSES))) this.state = 'seen';
  }

  /** An ending vouches only for what came before it. */
  noteRows(): void {
    if (this.state === 'seen') this.state = 'none';
  }
}
