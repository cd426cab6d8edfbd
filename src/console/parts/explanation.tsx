import { useEffect, useRef } from 'preact/hooks';
import type { ExplainStep, StepKind } from '../../api/messages';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { call } from '../api';
import { isFlag, meaningOf, tabOf } from '../words/options';
import { href } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { changeHref } from '../what-if/change';
import { QUESTIONS, WholeAnswers } from '../words/whole-answer';
import { Icon } from './icon';
import { Link } from './link';
import { Loaded } from './loaded';
import { Mark, markOf } from './mark';

const SOURCES: Partial<Record<StepKind, string>> = {
  STEP_KIND_USER: 'Own setting',
  STEP_KIND_FOUNDER: 'Founder',
  STEP_KIND_FLAG: 'Options of this type',
  STEP_KIND_DEFAULT: 'Default',
};

export interface Subject {
  readonly kind: 'user' | 'group';
  readonly id: number;
  readonly name: string;
}

interface Props {
  subject: Subject;
  option: string;
  forumId: number;
  onClose: () => void;
}

/** Why one cell is what it is. It leaves the focus in the grid, so that a keyboard can go on to the next cell. */
export function Explanation({ subject, option, forumId, onClose }: Props) {
  const board = useBoard();
  const load = useLoad<{ allowed: boolean; steps: ExplainStep[]; whole?: WholeAnswers | undefined }>(
    async (signal) => {
      if (subject.kind === 'group') return call('explainGroup', { groupId: subject.id, option, forumId }, signal);
      const [explained, whole] = await Promise.all([
        call('explain', { userId: subject.id, option, forumId }, signal),
        WholeAnswers.load(board, subject.id, signal),
      ]);
      return { ...explained, whole };
    },
    [subject, option, forumId],
  );

  const opener = useRef<Element | null>(null);
  useEffect(() => {
    opener.current = document.activeElement;
  }, [subject.id, option, forumId]);

  function close(): void {
    if (opener.current instanceof HTMLElement) opener.current.focus({ preventScroll: true });
    onClose();
  }

  useEffect(() => {
    const closeOnEscape = (event: KeyboardEvent): void => {
      if (event.key === 'Escape') close();
    };
    addEventListener('keydown', closeOnEscape);
    return () => removeEventListener('keydown', closeOnEscape);
  }, []);

  const [meaning, tab] = [meaningOf(option), tabOf(option)];
  const id = subject.kind === 'user' ? `#${subject.id}` : String(subject.id);
  const target = { holder: subject.kind, id, forum: [String(forumId)], option: [option] };
  // A NEVER for a group would also shut out those of its members whom another group lets in.
  const denial = subject.kind === 'group' ? 'no' : 'never';
  return (
    <aside class="explanation card" aria-label="Explanation">
      <div class="explanation-head">
        <h2>{subject.name}</h2>
        <button class="quiet" aria-label="Close" onClick={close}>
          <Icon name="close" />
        </button>
      </div>
      <div aria-live="polite">
        <Loaded load={load}>
          {({ allowed, steps, whole }) => (
            <>
              {whole && forumId !== GLOBAL_SCOPE && <InShort {...{ whole, forumId }} />}
              <p class="muted">
                The setting <code>{option}</code> {meaning && `(${meaning})`} {board.places([forumId])}
              </p>
              <Verdict allowed={allowed} obstacle={whole && obstacleTo(whole, forumId, option)} />
              {tab && <p class="muted small">In the control panel, it is under the tab “{tab}”.</p>}
              {subject.kind === 'group' && <p class="muted small">For a member who is in no other group.</p>}
              <ol class="steps">
                {steps.map((step, i) => (
                  <Step key={i} step={step} />
                ))}
              </ol>
              <p class="actions">
                <Link href={href(`/forums/${forumId}`, { option })}>Who holds this here?</Link>
                {!isFlag(option) && (
                  <Link href={changeHref({ ...target, setting: allowed ? denial : 'yes' })}>What if it changed?</Link>
                )}
              </p>
            </>
          )}
        </Loaded>
      </div>
    </aside>
  );
}

function InShort({ whole, forumId }: { whole: WholeAnswers; forumId: number }) {
  const board = useBoard();
  return (
    <section class="in-short" aria-label="In short">
      <h3>What they can do {board.places([forumId])}</h3>
      <ul class="steps">
        {QUESTIONS.map(({ name, option }) => {
          const answer = whole.at(forumId, option);
          return (
            <li key={name}>
              <div class="step-head">
                <strong>{name}</strong>
                {answer && <Mark kind={answer.mark} />}
              </div>
              {answer?.sentence && <p class="small">{answer.sentence}</p>}
            </li>
          );
        })}
      </ul>
    </section>
  );
}

/** What makes an option of no use to someone who holds it. */
function obstacleTo(whole: WholeAnswers, forumId: number, option: string): string | undefined {
  if (whole.turnedAway) return `They are turned away, because ${whole.turnedAway}.`;
  const answer = whole.at(forumId, option);
  return answer?.mark === 'blocked' || answer?.mark === 'no' ? answer.sentence : undefined;
}

function Verdict({ allowed, obstacle }: { allowed: boolean; obstacle: string | undefined }) {
  if (allowed && obstacle) {
    return (
      <>
        <p class="verdict verdict-denied">
          <Icon name="warning" />
          Granted, but of no use
        </p>
        <p class="small">{obstacle}</p>
      </>
    );
  }
  return (
    <p class={`verdict ${allowed ? 'verdict-allowed' : 'verdict-denied'}`}>
      <Icon name={allowed ? 'check' : 'close'} />
      {allowed ? 'Allowed' : 'Not allowed'}
    </p>
  );
}

function Step({ step }: { step: ExplainStep }) {
  const board = useBoard();
  const role = step.roleId === 0 ? '' : `by the role “${board.roleName(step.roleId)}” `;
  return (
    <li class={step.decided ? 'decided' : undefined}>
      <div class="step-head">
        <strong>{SOURCES[step.kind] ?? board.groupName(step.groupId)}</strong>
        <Mark kind={markOf(step.setting)} />
      </div>
      <p class="muted small">{role + board.places([step.forumId])}</p>
      {step.detail && (
        <p class="small">
          {step.decided && <strong>Decides: </strong>}
          {step.detail}
        </p>
      )}
    </li>
  );
}
