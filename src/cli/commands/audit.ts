import type { Command } from 'commander';
import { type AuditResponse, type Finding, Severity } from '../../api/messages';
import { repeatable } from '../flags/flags';
import { count } from '../../support/count';
import { EXIT, lastWord, print, printJson, warn } from '../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../sources/source';
import { namesIn } from '../output/effect-lines';

interface AuditFlags extends SourceFlags {
  silence?: string[];
  silenceFile?: string[];
}

const HELP = `
Exits with 1 if a finding is above info, 0 if none is, and 2 on an error.

Example:
  phpbb-pdp audit --phpbb-config /var/www/forum/config.php --silence-file accepted.txt`;

export function addAudit(program: Command): void {
  const command = program
    .command('audit')
    .description("find mistakes in the board's permissions")
    .option('--silence <id>', 'leave out an accepted finding, or a whole rule; may be repeated', repeatable)
    .option('--silence-file <file>', 'the same, one to a line, with # for comments; may be repeated', repeatable)
    .addHelpText('after', HELP);

  addSourceFlags(command).action(async (flags: AuditFlags) => {
    const { readSilences } = await import('../silences.js');
    const silence = readSilences(flags.silence ?? [], flags.silenceFile ?? []);
    await withSource(flags, async (pdp) => {
      const result = await pdp.audit({ silence });
      if (flags.json) printJson({ ...result, findings: result.findings.map(toJson) });
      else printFindings(result);
      for (const id of result.unusedSilence) warn(`${id} silences nothing: that finding is gone, or has changed`);
      const isClean = result.findings.every((finding) => finding.severity === Severity.SEVERITY_INFO);
      process.exitCode = isClean ? EXIT.yes : EXIT.no;
    });
  });
}

const severityOf = (finding: Finding): string => lastWord(finding.severity).toLowerCase();
const toJson = (finding: Finding) => ({ ...finding, severity: severityOf(finding) });

function printFindings({ findings, omittedCount, silencedCount }: AuditResponse): void {
  for (const finding of findings) {
    print(`${severityOf(finding)}: ${finding.id}`);
    print(`  ${finding.message}`);
    if (finding.users?.count) print(`  Affects: ${namesIn(finding.users)}`);
    print(`  Fix: ${finding.fix}`);
    print();
  }

  const withSeverity = (word: string): number => findings.filter((finding) => severityOf(finding) === word).length;
  const totals = `${count(withSeverity('error'), 'error')}, ${count(withSeverity('warning'), 'warning')}`;
  const parts = [findings.length === 0 ? 'No findings' : `${totals}, ${withSeverity('info')} for information`];
  if (omittedCount > 0) parts.push(`${omittedCount.toLocaleString('en-US')} more not listed`);
  if (silencedCount > 0) parts.push(`${silencedCount.toLocaleString('en-US')} silenced`);
  print(`${parts.join('; ')}.`);
}
