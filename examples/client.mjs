// Run `npm start` first, then: node examples/client.mjs
import { connect } from 'phpbb-pdp';

const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051', token: process.env.PDP_TOKEN });

if (await pdp.isAllowed({ userId: 3, option: 'f_post', forumId: 2 })) console.log('alice may post');

const { forums } = await pdp.listForums({ userId: 3, option: 'f_read', clean: true });
console.log(`she can read ${forums.length} forums`);

for await (const { forumId, userIds } of pdp.getList({ options: ['m_edit'] })) {
  console.log(`forum ${forumId} is moderated by users ${userIds.join(', ')}`);
}

await pdp.close();
