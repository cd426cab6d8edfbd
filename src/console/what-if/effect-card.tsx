import { useState } from 'preact/hooks';
import type { Shift } from '../../api/fold-effect';
import type { Effect, EffectPage, User } from '../../api/messages';
import { count } from '../../support/count';
import { Icon } from '../parts/icon';
import { Loaded } from '../parts/loaded';
import { Places } from '../parts/names/places';
import { UserNames } from '../parts/names/user-names';
import { useLoad } from '../state/use-load';
import { type PlaceEffect, byPlace, sentenceOf } from '../words/effect-sentences';

const PLACES_LISTED = 6;

export type LoadPage = (page: EffectPage, signal: AbortSignal) => Promise<Effect | undefined>;

interface Props {
  effect: Effect | undefined;
  /** For an effect that may be cut, or have more users than it names. */
  loadPage?: LoadPage;
}

export function EffectCard({ effect, loadPage }: Props) {
  if (!effect) return <p class="problem">The server sent no effect.</p>;
  return (
    <section class="card">
      <h2>
        {effect.userCount === 0
          ? 'Nobody would gain or lose anything'
          : `${count(effect.userCount, 'user')} would be affected`}
      </h2>
      <Changes {...{ effect, loadPage }} />
    </section>
  );
}

function Changes({ effect, loadPage }: Props & { effect: Effect }) {
  const [wantsMore, setWantsMore] = useState(false);
  if (wantsMore && loadPage) return <WithNextPage {...{ effect, loadPage }} />;

  const places = byPlace(effect.changes).map((place) => <InPlace key={place.forumIds[0]} {...{ place, loadPage }} />);
  const left = effect.changeCount - effect.changes.length;
  return (
    <>
      {places.slice(0, PLACES_LISTED)}
      {places.length > PLACES_LISTED && (
        <details>
          <summary>What changes in the other forums</summary>
          {places.slice(PLACES_LISTED)}
        </details>
      )}
      {left > 0 && (
        <p class="notice">
          This list is not complete: it leaves out {count(left, 'change')} to an option in a forum. Losses and staff
          powers come first. <button onClick={() => setWantsMore(true)}>Show more changes</button>
        </p>
      )}
    </>
  );
}

function WithNextPage({ effect, loadPage }: { effect: Effect; loadPage: LoadPage }) {
  const load = useLoad(async (signal) => {
    const next = await loadPage({ skip: effect.changes.length, option: '', forumId: 0 }, signal);
    if (next?.changeCount !== effect.changeCount) throw new Error('the board has changed; choose “Try it” again');
    return { ...effect, changes: [...effect.changes, ...next.changes] };
  }, []);
  return <Loaded load={load}>{(longer) => <Changes effect={longer} loadPage={loadPage} />}</Loaded>;
}

function InPlace({ place, loadPage }: { place: PlaceEffect; loadPage: LoadPage | undefined }) {
  return (
    <div class="place-effect">
      <h3>
        <Places scopes={place.forumIds} />
      </h3>
      <ul class="shifts">
        {place.shifts.map((shift, i) => (
          <ShiftItem key={i} {...{ shift, loadPage }} />
        ))}
      </ul>
    </div>
  );
}

function ShiftItem({ shift, loadPage }: { shift: Shift; loadPage: LoadPage | undefined }) {
  const { verb, size, first, options, scopes } = shift;
  const [subject, deeds] = sentenceOf(shift);

  async function loadAll(signal: AbortSignal): Promise<User[]> {
    const page = { skip: 0, option: options[0] ?? '', forumId: scopes[0]?.forumId ?? 0 };
    const [change] = (await loadPage?.(page, signal))?.changes ?? [];
    return (verb === 'lose' ? change?.lost : change?.gained) ?? [];
  }

  return (
    <li>
      <span class={`shift-sign shift-${verb}`}>
        <Icon name={verb} />
      </span>
      <div class="stack-tight">
        <p>
          <strong>{subject}</strong> {deeds}.
        </p>
        <p class="muted small">{options.join(', ')}</p>
        <UserNames users={first} total={size} loadAll={loadAll} />
      </div>
    </li>
  );
}
