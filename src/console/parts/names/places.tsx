import { useState } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../../rules/permissions/rows';
import { count } from '../../../support/count';
import { FORUMS_NAMED, useBoard } from '../../state/board';

/** Such as "in News and Rides", with a button for the forums that a long list leaves out. */
export function Places({ scopes }: { scopes: readonly number[] }) {
  const board = useBoard();
  const [showsAll, setShowsAll] = useState(false);
  const hidden = showsAll ? [] : scopes.filter((id) => id !== GLOBAL_SCOPE).slice(FORUMS_NAMED);
  const named = scopes.filter((id) => !hidden.includes(id));
  return (
    <>
      {board.places(named, Infinity)}
      {hidden.length > 0 && ', '}
      {hidden.length > 0 && (
        <button class="more" onClick={() => setShowsAll(true)}>
          and {count(hidden.length, 'more forum')}
        </button>
      )}
    </>
  );
}
