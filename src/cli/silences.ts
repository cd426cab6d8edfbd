import { problemWithSilence } from '../rules/audit/findings/silence';
import { invalid } from '../support/errors';
import { readTextFile } from '../support/text-file';

/** The ids and rules given as flags, and those in files: one to a line, with # for comments. */
export function readSilences(given: readonly string[], paths: readonly string[]): string[] {
  const entries = given.map((text) => ({ place: '--silence', text }));
  for (const path of paths) {
    const lines = readTextFile(path, 'the file of silenced findings').split(/\r\n?|\n/);
    for (const [i, line] of lines.entries()) {
      const text = line.replace(/#.*/s, '').trim();
      if (text !== '') entries.push({ place: `${path}:${i + 1}`, text });
    }
  }
  return entries.map(({ place, text }) => {
    const problem = problemWithSilence(text);
    if (problem !== undefined) throw invalid(`${place}: ${problem}`);
    return text;
  });
}
