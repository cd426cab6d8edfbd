import { useRef, useState } from 'preact/hooks';
import { Page } from '../parts/page';
import { navigate, useAddress } from '../state/address';
import { type Change, changeHref, changeIn, isComplete } from '../what-if/change';
import { ChangeForm } from '../what-if/change-form';
import { MembershipPreview } from '../what-if/membership-preview';
import { WritePreview } from '../what-if/write-preview';

export function WhatIfView() {
  const address = useAddress();
  const change = changeIn(address.searchParams);
  const Preview = change.holder === 'member' ? MembershipPreview : WritePreview;
  const result = useRef<HTMLDivElement>(null);
  const [tries, setTries] = useState(0);
  // An edit belongs to the address at which it was made, so Back leaves it behind.
  const [edit, setEdit] = useState<{ address: URL; draft: Change }>();
  const draft = edit?.address === address ? edit.draft : undefined;

  function tryOut(next: Change): void {
    navigate(changeHref(next));
    // The same change again asks again, since the board may have moved on.
    setTries(tries + 1);
    result.current?.scrollIntoView({ block: 'nearest' });
  }

  const hint = isComplete(change)
    ? 'The form has changed. Choose “Try it” to see the effect of the new change.'
    : 'Describe a change, and its effect appears here.';
  return (
    <Page title="What if" lead="Try a change, and see who gains and who loses. Nothing is written." layout="wide">
      <div class="what-if">
        <ChangeForm draft={draft ?? change} setDraft={(next) => setEdit({ address, draft: next })} onSubmit={tryOut} />
        <div class="stack what-if-result" ref={result} aria-live="polite">
          {isComplete(change) && !draft ? <Preview key={tries} change={change} /> : <p class="empty">{hint}</p>}
        </div>
      </div>
    </Page>
  );
}
