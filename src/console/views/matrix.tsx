import { useMemo } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { GetMatrixResponse } from '../../api/messages';
import { count } from '../../support/count';
import { call } from '../api';
import { Explanation } from '../parts/explanation';
import { Checkbox, OptionSelect, TextField, filterBy } from '../parts/fields';
import { Grid } from '../parts/grid/grid';
import { Loaded } from '../parts/loaded';
import { Legend, type MarkKind } from '../parts/mark';
import { Page } from '../parts/page';
import { amend, idIn, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';

const FIRST_OPTION = 'f_read';

export function MatrixView() {
  const board = useBoard();
  const query = useAddress().searchParams;
  const [anyOption = FIRST_OPTION] = board.options.keys();
  const option = query.get('option') ?? (board.options.has(FIRST_OPTION) ? FIRST_OPTION : anyOption);
  const filters = { forums: query.get('forums') ?? '', groups: query.get('groups') ?? '', onlySet: query.has('set') };
  const [forumId, groupId] = [idIn(query.get('forum')), idIn(query.get('group'))];
  const selected = forumId === undefined || groupId === undefined ? undefined : { forumId, key: groupId };
  const load = useLoad((signal) => call('getMatrix', { option }, signal), [option]);

  const aside = selected && (
    <Explanation
      subject={{ kind: 'group', id: selected.key, name: board.groupName(selected.key) }}
      option={option}
      forumId={selected.forumId}
      onClose={() => amend({ forum: '', group: '' })}
    />
  );
  return (
    <Page
      title="Matrix"
      lead="What each group is given in each forum. Choose a cell to see why."
      layout="grid"
      aside={aside}
    >
      <div class="toolbar">
        <OptionSelect
          label="Option"
          options={board.options.values()}
          value={option}
          onChange={(name) => amend({ option: name, forum: '', group: '' })}
        />
        <TextField
          label="Forums"
          placeholder="Filter"
          value={filters.forums}
          onChange={(forums) => amend({ forums })}
        />
        <TextField
          label="Groups"
          placeholder="Filter"
          value={filters.groups}
          onChange={(groups) => amend({ groups })}
        />
        <Checkbox
          label="Hide groups with no setting"
          value={filters.onlySet}
          onChange={(on) => amend({ set: on ? 1 : '' })}
        />
      </div>
      <Loaded load={load}>{(matrix) => <Matrix {...{ matrix, option, filters, selected }} />}</Loaded>
    </Page>
  );
}

interface MatrixProps {
  matrix: GetMatrixResponse;
  option: string;
  filters: { forums: string; groups: string; onlySet: boolean };
  selected: { forumId: number; key: number } | undefined;
}

function Matrix({ matrix, option, filters, selected }: MatrixProps) {
  const board = useBoard();
  const byForum = useMemo(() => new Map(matrix.rows.map((row) => [row.forumId, row])), [matrix]);

  const { rows, columns } = useMemo(() => {
    const [forumIds, groupPasses] = [board.withParents(filterBy(filters.forums)), filterBy(filters.groups)];
    const shown = matrix.rows.filter(({ forumId }) => forumIds.has(forumId) || !board.forums.has(forumId));
    const withSetting = new Set(shown.flatMap((row) => [...row.yesGroupIds, ...row.neverGroupIds]));
    const groups = matrix.groups
      .map(({ groupId, name }) => ({ key: groupId, name: board.groupName(groupId), storedName: name }))
      .filter(({ key, name, storedName }) => groupPasses(key, name, storedName))
      .filter(({ key }) => !filters.onlySet || withSetting.has(key));
    return { rows: shown, columns: groups };
  }, [matrix, filters.forums, filters.groups, filters.onlySet]);

  function markAt(forumId: number, groupId: number): MarkKind {
    const row = byForum.get(forumId);
    if (row?.yesGroupIds.includes(groupId)) return 'yes';
    if (byForum.get(GLOBAL_SCOPE)?.yesGroupIds.includes(groupId)) return 'global';
    return row?.neverGroupIds.includes(groupId) ? 'never' : 'no';
  }

  if (rows.length === 0 || columns.length === 0) {
    return <p class="empty">No {rows.length === 0 ? 'forum' : 'group'} to show.</p>;
  }
  const inherits = byForum.has(GLOBAL_SCOPE) && byForum.size > 1;
  return (
    <>
      <Grid
        label={`${option}, by forum and group`}
        {...{ rows, columns, markAt, selected }}
        onSelect={(forum, group) => amend({ forum, group })}
      />
      <div class="grid-foot">
        <Legend
          meanings={{
            yes: 'grants it',
            ...(inherits && { global: 'from the whole board' }),
            never: "cancels other groups' Yes",
            no: 'leaves it to other groups',
          }}
        />
        <span role="status">
          {count(rows.filter((row) => row.forumId !== GLOBAL_SCOPE).length, 'forum')}, {count(columns.length, 'group')}
        </span>
      </div>
    </>
  );
}
