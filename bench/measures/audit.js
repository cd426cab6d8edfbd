const { load } = require('../load');
const { alternate, percentile, whole } = require('../statistics');

const ROUNDS = 3;

async function timed(work) {
  const startedAt = performance.now();
  const result = await work();
  return { result, seconds: (performance.now() - startedAt) / 1000 };
}

/** Reports how long a call takes while checks go on, and what it does to them. */
async function besideChecks(stage, report, work) {
  let what;
  const of = await alternate(ROUNDS, {
    async run() {
      await stage.warm();
      const { outcome, latencies } = await load(stage.checks, { rate: 500, during: () => timed(work) });
      what = outcome.result;
      return { seconds: outcome.seconds, p99: percentile(latencies, 0.99) };
    },
  });
  const [seconds, p99] = [of(({ run }) => run.seconds), of(({ run }) => run.p99)];
  report.add(what, `${seconds.toFixed(1)} s`);
  report.add('p99 of 500 checks/s beside it', `${p99.toFixed(1)} ms`);
}

async function measureAudit({ huge }, report) {
  const { pdp } = huge.server;
  await besideChecks(huge, report, async () => {
    const { findings, omittedCount } = await pdp.audit();
    if (findings.length === 0) throw new Error('the audit found nothing on a board of random permissions');
    return `Audit of \`huge\`, with ${whole(findings.length + omittedCount)} findings`;
  });

  const [largest] = await huge.board.query(
    'SELECT group_id, COUNT(*) members FROM phpbb_user_group GROUP BY group_id ORDER BY members DESC LIMIT 1',
  );
  const deletePermissions = { holderKind: 'HOLDER_KIND_GROUP', holderIds: [largest.group_id] };
  await besideChecks(huge, report, async () => {
    const { effect } = await pdp.previewChange({ deletePermissions });
    if (effect.userCount !== largest.members) throw new Error(`the change affects ${effect.userCount} users`);
    return `The effect of taking everything from ${whole(effect.userCount)} users' group on \`huge\``;
  });

  const megabytes = huge.peakMegabytes();
  report.add('Peak memory of the server after both', `${whole(megabytes)} MB`);

  const { result, seconds } = await timed(() => pdp.getMatrix({ option: 'f_read' }));
  report.add(
    `GetMatrix of ${whole(result.rows.length)} forums and ${whole(result.groups.length)} groups`,
    `${seconds.toFixed(2)} s`,
  );
}

module.exports = { measureAudit };
