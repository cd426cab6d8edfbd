/** The rules of docs/writes.md, stated plainly over table rows. It shares no code with the product. */
const { isFlag, modelOf, prefixOf } = require('./model');

const optionNamed = (tables, name) => tables.acl_options.find((row) => row.auth_option === name);
const appliesIn = (tables, name, forumId) => optionNamed(tables, name)[forumId === 0 ? 'is_global' : 'is_local'] === 1;

function typeOfRow(tables, row) {
  if (row.auth_role_id) return tables.acl_roles.find((role) => role.role_id === row.auth_role_id)?.role_type;
  const option = tables.acl_options.find((one) => one.auth_option_id === row.auth_option_id);
  return option && prefixOf(option.auth_option);
}

/** A row for each YES and NEVER, and a YES flag row for each type with a YES that has a flag. */
function settingRows(tables, settings) {
  const stored = Object.entries(settings).filter(([, setting]) => setting === 'YES' || setting === 'NEVER');
  const flags = new Set(stored.filter(([, setting]) => setting === 'YES').map(([name]) => prefixOf(name)));
  return [...stored, ...[...flags].filter((flag) => optionNamed(tables, flag)).map((flag) => [flag, 'YES'])].map(
    ([name, setting]) => ({
      auth_option_id: optionNamed(tables, name).auth_option_id,
      auth_setting: Number(setting === 'YES'),
    }),
  );
}

/** One holder in one scope. `settings` names some options; a whole type is named as the control panel does it. */
function aclSet(tables, { kind, id, forumId }, { settings = {}, wholeType, roleId }) {
  const [table, place] = [`acl_${kind}s`, { [`${kind}_id`]: id, forum_id: forumId }];
  const isHere = (row) => row[`${kind}_id`] === id && row.forum_id === forumId;
  const rows = tables[table].filter(isHere);
  const valueBy = (some, name) => modelOf({ ...tables, [table]: some }).holderSetting(kind, id, name, forumId);

  const types = wholeType ? [wholeType] : Object.keys(settings).map(prefixOf);
  const oldRoles = rows.filter((row) => row.auth_role_id && types.includes(typeOfRow(tables, row)));
  const newRoles = roleId ? [{ ...place, auth_option_id: 0, auth_role_id: roleId, auth_setting: 0 }] : [];
  const others = tables.acl_options
    .map((row) => row.auth_option)
    .filter((name) => !isFlag(name) && !(name in settings) && prefixOf(name) !== wholeType)
    .filter((name) => appliesIn(tables, name, forumId));

  // What a role that goes had given to the other options becomes direct rows, unless the new role speaks of it.
  const inherited = others.filter((name) => valueBy(oldRoles, name) && !valueBy(newRoles, name));
  const rewrittenTypes = [...types, ...inherited.map(prefixOf)];
  const oldDirect = rows.filter((row) => !row.auth_role_id && rewrittenTypes.includes(typeOfRow(tables, row)));
  const kept = others.map((name) => [name, valueBy(inherited.includes(name) ? rows : oldDirect, name)]);

  const newDirect = settingRows(tables, { ...Object.fromEntries(kept), ...settings });
  tables[table] = [
    ...tables[table].filter((row) => !oldRoles.includes(row) && !oldDirect.includes(row)),
    ...newDirect.map((row) => ({ ...place, auth_role_id: 0, ...row })),
    ...newRoles,
  ];
}

const placesOf = ({ kind, ids, forumIds }) => ids.flatMap((id) => forumIds.map((forumId) => ({ kind, id, forumId })));
const exists = (tables, kind, id) => tables[`${kind}s`].some((row) => row[`${kind}_id`] === id);

/** Each changes the tables and returns true, or returns false for a refusal. */
const WRITES = {
  setPermissions(tables, { target, settings, roleId }) {
    const wholeType = tables.acl_roles.find((role) => role.role_id === roleId)?.role_type;
    const names = wholeType ? [wholeType] : Object.keys(settings);
    const fits = ({ kind, id, forumId }) =>
      exists(tables, kind, id) && names.every((name) => appliesIn(tables, name, forumId));
    if (!placesOf(target).every(fits)) return false;
    for (const place of placesOf(target)) aclSet(tables, place, { settings, wholeType, roleId });
    return true;
  },

  setRole(tables, { roleId, settings }) {
    const flag = optionNamed(tables, tables.acl_roles.find((role) => role.role_id === roleId).role_type);
    const rows = settingRows(tables, settings);
    if (rows.length === 0) rows.push({ auth_option_id: flag.auth_option_id, auth_setting: 0 });
    const others = tables.acl_roles_data.filter((row) => row.role_id !== roleId);
    tables.acl_roles_data = [...others, ...rows.map((row) => ({ role_id: roleId, ...row }))];
    return true;
  },

  deletePermissions(tables, { target, type }) {
    const { kind, ids, forumIds } = target;
    const table = `acl_${kind}s`;
    const isTarget = (row) => ids.includes(row[`${kind}_id`]) && forumIds.includes(row.forum_id);
    const rows = tables[table].filter(isTarget);
    const namesNothing = (id) => !exists(tables, kind, id) && !rows.some((row) => row[`${kind}_id`] === id);
    if (ids.some(namesNothing) && rows.some((row) => type === '' || typeOfRow(tables, row) === type)) return false;

    if (type === '') tables[table] = tables[table].filter((row) => !isTarget(row));
    else for (const place of placesOf(target)) aclSet(tables, place, { wholeType: type });
    return true;
  },

  /** A new row has no id: that is for the database to choose. */
  addOptions(tables, { name, isGlobal }) {
    for (const each of [prefixOf(name), name]) {
      if (!optionNamed(tables, each)) tables.acl_options.push({ auth_option: each, is_global: 0, is_local: 0 });
      optionNamed(tables, each)[isGlobal ? 'is_global' : 'is_local'] = 1;
    }
    return true;
  },
};

module.exports = { WRITES };
