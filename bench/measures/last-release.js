const { RELEASES, released } = require('../../test/harness/product/released');
const { contendersOn } = require('../contenders');
const { alternate, whole } = require('../statistics');

const KINDS = { unary: { seconds: 1.7 }, stream: { seconds: 1.7 }, batch: { seconds: 1.7, inFlight: 8 } };

/** Warm rates and memory beside those of the last release, on two new servers. */
async function measureLastRelease(stages, report) {
  for (const stage of Object.values(stages)) {
    const ours = await stage.servedBy('ours');
    const theirs = await stage.servedBy('theirs', { bin: released(RELEASES.at(-1)).bin });
    const each = contendersOn({ ...stages, ours, theirs });
    const ratios = [];
    for (const [kind, options] of Object.entries(KINDS)) {
      const contenders = each([`ours ${kind}`, `theirs ${kind}`], options);
      await alternate(1, contenders);
      const of = await alternate(7, contenders);
      ratios.push(
        `${kind} ${of((round) => round[`ours ${kind}`].perSecond / round[`theirs ${kind}`].perSecond).toFixed(2)}×`,
      );
    }
    const megabytes = [ours, theirs].map((one) => whole(one.peakMegabytes()));
    report.add(
      `Against the last release on \`${stage.name}\``,
      `${ratios.join(', ')}; ${megabytes.join(' against ')} MB`,
    );
    await Promise.all([ours.server.kill(), theirs.server.kill()]);
  }
}

module.exports = { measureLastRelease };
