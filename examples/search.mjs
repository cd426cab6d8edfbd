// Searches posts as one visitor. Run `npm start` first, then: node examples/search.mjs ride club_sid=alice-session
import { connect } from 'phpbb-pdp';

// Your search engine's copy of the posts. It has not heard yet that post 2 was deleted.
const INDEX = [
  { id: 1, forumId: 2, approved: true, text: 'Who is up for a ride on Sunday?' },
  { id: 2, forumId: 2, approved: true, text: 'Your last ride was a disgrace.' },
  { id: 3, forumId: 4, approved: true, text: 'The route of the coast ride' },
  { id: 4, forumId: 2, approved: false, text: 'My first ride with the club' },
  { id: 5, forumId: 6, approved: true, text: 'What the charity ride cost' },
];

async function search(pdp, visitor, word) {
  const { forumIds, moderatedForumIds } = await pdp.getSearchFilter({ visitor });
  const mayFind = (post) => (post.approved ? forumIds : moderatedForumIds).includes(post.forumId);
  const hits = INDEX.filter((post) => mayFind(post) && post.text.includes(word));

  // An index lags behind the board, so ask about the page of hits before showing it.
  const { results } = await pdp.canView({ visitor, items: hits.map(({ id }) => ({ kind: 'ITEM_KIND_POST', id })) });
  return hits.filter((_, i) => results[i].allowed);
}

const [word = '', cookie = ''] = process.argv.slice(2);
const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051', token: process.env.PDP_TOKEN });
for (const { id, text } of await search(pdp, { cookie, ip: '127.0.0.1' }, word)) console.log(`${id}: ${text}`);
await pdp.close();
