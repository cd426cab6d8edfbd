import { useRef, useState } from 'preact/hooks';
import { Page } from '../parts/page';
import { navigate, useAddress } from '../state/address';
import { type Change, changeHref, changeIn, isComplete } from '../what-if/change';
import { ChangeForm } from '../what-if/change-form';
import { MembershipPreview } from '../what-if/membership-preview';
import { WritePreview } from '../what-if/write-preview';

export function WhatIfView() {
  const change = changeIn(useAddress().searchParams);
  const Preview = change.holder === 'member' ? MembershipPreview : WritePreview;
  const result = useRef<HTMLDivElement>(null);
  const [tries, setTries] = useState(0);

  function tryOut(next: Change): void {
    navigate(changeHref(next));
    // The same change again asks again, since the board may have moved on.
    setTries(tries + 1);
    result.current?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <Page title="What if" lead="Try a change, and see who gains and who loses. Nothing is written." layout="wide">
      <div class="what-if">
        <ChangeForm tried={change} onSubmit={tryOut} />
        <div class="stack what-if-result" ref={result} aria-live="polite">
          {isComplete(change) ? (
            <Preview key={tries} change={change} />
          ) : (
            <p class="empty">Describe a change, and its effect appears here.</p>
          )}
        </div>
      </div>
    </Page>
  );
}
