import { useEffect, useState } from 'preact/hooks';

const PAUSE_MS = 150;

/** The text as it was when the typing last paused, so that not every key costs a query. */
export function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}
