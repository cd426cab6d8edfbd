const { createWriteStream, rmSync } = require('node:fs');
const { join } = require('node:path');
const { pipeline } = require('node:stream/promises');
const { createGzip } = require('node:zlib');
const { savedDump } = require('../../test/harness/boards/dumps');
const { scratchFolder } = require('../../test/harness/cleanup');
const { output } = require('../../test/harness/processes');
const { ROOT } = require('../../test/harness/product/pdp');
const { ON_SERVER_CORE } = require('../stage');
const { whole } = require('../statistics');

const [POSTS, POSTS_A_TOPIC, POSTS_A_USER, POSTS_A_STATEMENT] = [1_000_000, 10, 20, 1000];
const FIRST_ID = 1000;
const TEXT =
  '<r>It\\\'s a <B><s>[b]</s>post<e>[/b]</e></B>, with (brackets); and \\"quotes\\" in it.<br/>\\n</r>'.repeat(9);

/** phpBB's own backup, with rows added in its form: a statement for each row, or for many. */
function* backup(posts, rowsAStatement) {
  const text = savedDump('phpbb-3.3.15').toString();
  function* rowsLike(table, count, changesOf) {
    const [, start, names, last] = [...text.matchAll(`(INSERT INTO phpbb_${table} \\((.*?)\\) VALUES )\\((.*)\\);`)].at(
      -1,
    );
    const values = last.split(', ');
    const columns = names.split(', ');
    for (let first = 0; first < count; first += POSTS_A_STATEMENT) {
      const rows = Array.from({ length: Math.min(POSTS_A_STATEMENT, count - first) }, (_, i) => {
        const changes = changesOf(first + i);
        return `(${columns.map((name, place) => changes[name] ?? values[place]).join(', ')})`;
      });
      yield `${start}${rows.join(rowsAStatement === 'one' ? `;\n\n${start}` : ',')};\n\n`;
    }
  }
  const [topics, users] = [posts / POSTS_A_TOPIC, posts / POSTS_A_USER];
  yield text;
  yield* rowsLike('posts', posts, (i) => ({
    post_id: FIRST_ID + i,
    topic_id: FIRST_ID + ((i * 7919) % topics),
    poster_id: FIRST_ID + (i % users),
    forum_id: 2,
    post_visibility: 1,
    post_time: 1_600_000_000 + i,
    post_text: `'${i}${TEXT}'`,
  }));
  yield* rowsLike('topics', topics, (i) => ({ topic_id: FIRST_ID + i, forum_id: 2, topic_visibility: 1 }));
  yield* rowsLike('user_group', users, (i) => ({ user_id: FIRST_ID + i, group_id: 2 }));
  yield* rowsLike('users', users, (i) => ({ user_id: FIRST_ID + i, user_type: 0, username: `'Member ${i}'` }));
}

/** In a process of its own, so that the peak is the dump's. It asks about the last post and its topic. */
async function openAndAsk(boardFile, lastPostId) {
  const { openEngine } = require(process.argv[1]);
  const pdp = await openEngine({ boardFile });
  const items = [
    { kind: 'ITEM_KIND_POST', id: lastPostId },
    { kind: 'ITEM_KIND_TOPIC', id: 1000 },
  ];
  const { results } = await pdp.canView({ userId: 2, items });
  if (!results.every((result) => result.allowed)) throw new Error(`the founder is refused: ${JSON.stringify(results)}`);
  // Not maxRSS, which a process inherits from its parent.
  const [, kilobytes] = /VmHWM:\s+(\d+)/.exec(require('node:fs').readFileSync('/proc/self/status', 'utf8'));
  console.log(JSON.stringify({ seconds: process.uptime(), megabytes: (kilobytes * 1024) / 1e6 }));
  await pdp.close();
}

async function measureDump(_stages, report, posts = POSTS) {
  const forms = [
    ['gzipped', 'many', [createGzip({ level: 1 })]],
    ['plain, a statement for each row', 'one', []],
  ];
  for (const [form, rowsAStatement, packers] of forms) {
    const file = join(scratchFolder(), 'backup');
    let bytes = 0;
    async function* counted(parts) {
      for await (const part of parts) {
        bytes += part.length;
        yield part;
      }
    }
    await pipeline(backup(posts, rowsAStatement), counted, ...packers, createWriteStream(file));
    const script = `(${openAndAsk})(${JSON.stringify(file)}, ${FIRST_ID + posts - 1})`;
    const [command, ...args] = [...ON_SERVER_CORE, process.execPath, '-e', script, ROOT];
    const { seconds, megabytes } = JSON.parse(await output(command, args));
    rmSync(file);
    report.add(
      `From the start to a CanView, on a dump of ${whole(bytes / 1e6)} MB with ${whole(posts)} posts, ${form}`,
      `${seconds.toFixed(1)} s, ${whole(megabytes)} MB`,
    );
  }
}

module.exports = { measureDump };
