const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { scratchFolder } = require('../cleanup');

const BOM = '\uFEFF';

/** The ways in which people's editors and shells save the same text. */
const SAVED_FORMS = Object.entries({
  'UTF-8': (text) => text,
  'UTF-8 with a BOM': (text) => BOM + text,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'trailing newlines': (text) => `${text}\n\n`,
  'UTF-16LE': (text) => Buffer.from(BOM + text.replaceAll('\n', '\r\n'), 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(BOM + text, 'utf16le').swap16(),
  'UTF-16LE without a BOM': (text) => Buffer.from(text, 'utf16le'),
});

function scratchFile(name, contents) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, contents);
  return path;
}

module.exports = { SAVED_FORMS, scratchFile };
