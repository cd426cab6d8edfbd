import type { RuleRows } from '../../rules/permissions/rows';
import { LIMITS, checkLength } from '../../api/limits';
import { type AuditRequest, type AuditResponse, type FixStep, Setting, Severity } from '../../api/messages';
import { RULE_NAMES } from '../../rules/audit/audit-board';
import type { FixStep as Step } from '../../rules/audit/findings/fix-steps';
import { problemWithSilence } from '../../rules/audit/findings/silence';
import type { AuditSource } from '../../board/sources/audit-source';
import type { Board } from '../../board/board';
import { displayName } from '../../rules/names/display-names';
import { invalid } from '../../support/errors';
import { GUEST_ID } from '../../rules/visitors/rows';
import type { Call, Sources } from '../handlers';
import { withSteadyRules } from './steady-rules';
import { type Ask, wholeBoardThread } from './analysis/analysis-thread';
import { loadAnalysis } from './analysis/load-analysis';
import { readNames, userSetOf } from './samples';

const MAX_OF_A_RULE = 100;
const SEVERITIES = { info: Severity.SEVERITY_INFO, warning: Severity.SEVERITY_WARNING, error: Severity.SEVERITY_ERROR };
const SETTINGS = { yes: Setting.SETTING_YES, no: Setting.SETTING_NO, never: Setting.SETTING_NEVER };

export async function audit(
  sources: Sources,
  source: AuditSource,
  { silence, inFull }: AuditRequest,
  call: Call,
): Promise<AuditResponse> {
  checkLength('silence', silence, LIMITS.checks);
  silence.forEach((entry, i) => {
    const problem = problemWithSilence(entry);
    if (problem !== undefined) throw invalid(`silence[${i}]: ${problem}`);
  });

  const all = await wholeBoardThread.inTurn(call, async (ask) => {
    const facts = await withSteadyRules(sources, ({ rows }) => readFacts(ask, rows, sources.board, source));
    return ask('audit', facts, inFull);
  });
  const silenced = new Set(silence);
  const open = all.filter(({ id, rule }) => !silenced.has(id) && !silenced.has(rule));
  const counts = new Map<string, number>();
  const listed = open.filter(({ rule }) => {
    const earlier = counts.get(rule) ?? 0;
    counts.set(rule, earlier + 1);
    return earlier < MAX_OF_A_RULE;
  });

  const userIds = listed.flatMap(({ users, fixSteps, otherFixSteps }) => [
    ...users.ids,
    ...[...fixSteps, ...otherFixSteps].flatMap((step) => step.userId ?? []),
  ]);
  const names = await readNames(sources.board, userIds);
  const inUse = new Set([...RULE_NAMES, ...all.map((finding) => finding.id)]);
  return {
    findings: listed.map((finding) => ({
      ...finding,
      severity: SEVERITIES[finding.severity],
      users: userSetOf(finding.users, names),
      fixSteps: finding.fixSteps.map((step) => toFixStep(step, names)),
      otherFixSteps: finding.otherFixSteps.map((step) => toFixStep(step, names)),
    })),
    omittedCount: open.length - listed.length,
    silencedCount: all.length - open.length,
    unusedSilence: [...silenced].filter((entry) => !inUse.has(entry)),
  };
}

function toFixStep(step: Step, names: ReadonlyMap<number, string>): FixStep {
  const { groupId = 0, userId, roleId = 0, forumIds, options, setting } = step;
  return {
    groupId,
    user: userId === undefined ? undefined : { userId, name: names.get(userId) ?? '' },
    ...{ roleId, forumIds, options },
    setting: setting ? SETTINGS[setting] : Setting.SETTING_UNSPECIFIED,
  };
}

async function readFacts(ask: Ask, rows: RuleRows, board: Board, source: AuditSource) {
  const traits = await source.readTraits();
  await loadAnalysis(ask, rows, board.scanUsers(), [GUEST_ID, ...(traits.botIds ?? [])]);
  const rowsOfMissingUsers = await source.readRowsOfMissingUsers(await ask('rowCounts'));
  const { forums, groups, roles } = await board.readDirectory();
  return {
    ...{ forums, guestId: GUEST_ID, traits, rowsOfMissingUsers },
    groups: groups.map(({ id, name }) => ({ id, name: displayName('group', name) })),
    // A board file keeps the settings of a deleted role under one without a name or a type.
    roles: roles
      .filter(({ name, type }) => name !== '' || type !== '')
      .map(({ id, name }) => ({ id, name: displayName('role', name) })),
  };
}
