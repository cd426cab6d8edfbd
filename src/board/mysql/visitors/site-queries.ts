import { FORUM_TYPE } from '../../../rules/visitors/content';
import { type ForumRow, GUEST_ID, type SiteRows } from '../../../rules/visitors/rows';
import { CONFIG_NAMES } from '../../../rules/visitors/settings';
import { fromStoredName } from '../../names';
import type { Querier } from '../connection/query-runner';
import { textLiteral } from '../queries/sql';
import { accountPart, toAccount } from './account-queries';
import { fingerprintOf, readParts } from './parts';
import type { Schema } from './schema';

export interface FingerprintedSite extends SiteRows {
  /** What `fingerprintSite` gives for exactly these rows. */
  readonly fingerprint: string;
}

function banPart({ shape, tables }: Schema) {
  // phpBB 4.0 stores bans of addresses too, but tests a request against those of users alone.
  if (shape === '4.0') {
    return {
      numbers: { userId: 'CAST(ban_item AS UNSIGNED)', end: 'ban_end', exclude: '0' },
      texts: { ip: "''" },
      from: [`${tables.bans} WHERE ban_mode = 'user'`],
    };
  }
  return {
    numbers: { userId: 'ban_userid', end: 'ban_end', exclude: 'ban_exclude' },
    texts: { ip: 'ban_ip' },
    from: [`${tables.banlist} WHERE LENGTH(ban_email) = 0`],
  };
}

function siteParts(schema: Schema) {
  const { tables } = schema;
  return {
    config: {
      numbers: {},
      texts: { name: 'config_name', value: 'config_value' },
      from: [`${tables.config} WHERE config_name IN (${CONFIG_NAMES.map(textLiteral).join(',')})`],
    },
    bans: banPart(schema),
    bots: {
      numbers: { id: 'bot_id', userId: 'user_id' },
      texts: { agent: 'bot_agent', ips: 'bot_ip' },
      from: [`${tables.bots} WHERE bot_active = 1`],
    },
    accounts: accountPart({ ...schema, sharesEmail: false }, [
      `${tables.users} u WHERE u.user_id = ${GUEST_ID}`,
      `${tables.bots} b STRAIGHT_JOIN ${tables.users} u ON u.user_id = b.user_id WHERE b.bot_active = 1`,
    ]),
    groups: { numbers: { id: 'group_id' }, texts: { name: 'group_name' }, from: [tables.groups] },
    forums: {
      // A password's hash never leaves the database.
      numbers: { id: 'forum_id', type: 'forum_type', hasLink: "forum_link <> ''", hasPassword: "forum_password <> ''" },
      texts: {},
      from: [tables.forums],
    },
  };
}

export function forumTypeOf(type: number, hasLink: number): ForumRow['type'] {
  if (type === FORUM_TYPE.link && hasLink !== 0) return 'link';
  return type === FORUM_TYPE.forum ? 'forum' : 'category';
}

/** Spares the transfer of a long list of bans that has not changed. */
export async function fingerprintSite(querier: Querier, schema: Schema): Promise<string | undefined> {
  const rows = await readParts(querier, { fingerprint: fingerprintOf(Object.values(siteParts(schema))) });
  return rows.fingerprint[0]?.value;
}

export async function readSite(querier: Querier, schema: Schema): Promise<FingerprintedSite> {
  const parts = siteParts(schema);
  const rows = await readParts(querier, { ...parts, fingerprint: fingerprintOf(Object.values(parts)) });
  return {
    fingerprint: rows.fingerprint[0]?.value ?? '',
    shape: schema.shape,
    tablePrefix: schema.prefix,
    config: new Map(rows.config.map(({ name, value }) => [name, value])),
    bans: rows.bans.map(({ userId, ip, end, exclude }) => ({ userId, ip, end, exclude: exclude !== 0 })),
    bots: rows.bots.sort((a, b) => a.id - b.id),
    accounts: rows.accounts.map(toAccount),
    groupNames: new Map(rows.groups.map(({ id, name }) => [id, fromStoredName(name)])),
    forums: rows.forums.map(({ id, type, hasLink, hasPassword }) => ({
      id,
      type: forumTypeOf(type, hasLink),
      hasPassword: hasPassword !== 0,
    })),
  };
}
