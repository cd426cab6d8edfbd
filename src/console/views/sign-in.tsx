import { useState } from 'preact/hooks';
import { Page } from '../parts/page';
import { token } from '../state/token';

export function SignInView({ refused }: { refused: boolean }) {
  const [text, setText] = useState('');

  function submit(event: Event): void {
    event.preventDefault();
    token.use(text.trim());
  }

  return (
    <Page title="Sign in" lead="This server asks for a token. A read token is enough, and it stays in this tab.">
      <form class="card form" onSubmit={submit}>
        {refused && (
          <p class="problem" role="alert">
            The server did not accept that token.
          </p>
        )}
        <div class="field">
          <label for="token">Token</label>
          <input
            id="token"
            type="password"
            autocomplete="current-password"
            required
            pattern="\s*[!-~]+\s*"
            title="Letters, digits and punctuation, without spaces"
            ref={focus}
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
        </div>
        <button class="primary">Sign in</button>
      </form>
    </Page>
  );
}

const focus = (input: HTMLInputElement | null): void => input?.focus();
