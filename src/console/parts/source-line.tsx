import { useEffect, useState } from 'preact/hooks';
import { call } from '../api';
import { useBoard } from '../state/board';

const LOOK_EVERY_MS = 5000;
const DATE = new Intl.DateTimeFormat('en-GB', { dateStyle: 'long', timeStyle: 'short' });
const TIME = new Intl.DateTimeFormat('en-GB', { timeStyle: 'short' });

/** Says on every page which board it shows, and of when. */
export function SourceLine() {
  const { sourceName, savedAt, replaced, knowsMembers } = useBoard().overview;
  const [openedAt] = useState(Date.now());
  const [isReplaced, setReplaced] = useState(replaced);

  useEffect(() => {
    if (savedAt === 0) return undefined;
    const leaving = new AbortController();
    const look = async () => setReplaced((await call('getOverview', {}, leaving.signal)).replaced);
    // The views report a server that is away.
    const timer = setInterval(() => void look().catch(() => undefined), LOOK_EVERY_MS);
    return () => {
      clearInterval(timer);
      leaving.abort();
    };
  }, [savedAt]);

  return (
    <p class={`source-line${isReplaced ? ' source-replaced' : ''}`} role={isReplaced ? 'alert' : undefined}>
      {savedAt === 0 ? 'The live database ' : 'The file '}
      <strong>{sourceName}</strong>
      {savedAt === 0 ? `, as of ${TIME.format(openedAt)}.` : `, saved on ${DATE.format(1000 * savedAt)}.`}
      {isReplaced && ' It has been replaced since. Start the console again to see the new one.'}
      {!knowsMembers && ' Only its permissions can be read, so bans, locks and passwords are not shown.'}
    </p>
  );
}
