import { isId } from '../../../api/limits';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';

const MOST_PARTS = 100;
const FORMS =
  'anyone, signed-in, group:ID, group:ID+ID, option:NAME, option:NAME:FORUM_ID, read:ID, forum:ID or redirect';
const GROUPS = /^group:([1-9]\d*(?:\+[1-9]\d*)*)$/;
const FORUM = /^(read|forum):([1-9]\d*)$/;
const OPTION = /^option:([\w.-]{1,255})(?::(\d+))?$/;

/** What a visitor must meet, all of it. */
export interface Requirement {
  /** As the proxy wrote it. */
  readonly text: string;
  signedIn: boolean;
  /** Each list is met by any of its groups. */
  readonly groupChoices: number[][];
  readonly options: { readonly option: string; readonly forumId: number }[];
  readonly forumIds: number[];
  /** A guest who falls short is sent to sign in. */
  redirect: boolean;
}

/** From one segment of a path, still percent-encoded. */
export function parseRequirement(segment: string): Requirement {
  const text = decodeURIComponent(segment);
  const { length } = text.split(/[,+]/);
  if (length > MOST_PARTS) throw invalid(`the requirement has ${length} parts; the limit is ${MOST_PARTS}`);
  const parts = text.split(',');
  if (parts.every((part) => part === 'redirect')) throw invalid('"redirect" needs a requirement beside it');

  const requirement: Requirement = {
    text,
    signedIn: false,
    groupChoices: [],
    options: [],
    forumIds: [],
    redirect: false,
  };
  for (const part of parts) addPart(requirement, part);
  return requirement;
}

function addPart(requirement: Requirement, part: string): void {
  const mistyped = () => invalid(`the requirement ${quote(part)} is not one of ${FORMS}`);
  const toId = (digits: string): number => {
    if (!isId(Number(digits))) throw mistyped();
    return Number(digits);
  };
  const [, groups] = GROUPS.exec(part) ?? [];
  const [, kind, forum] = FORUM.exec(part) ?? [];
  const [, option, scope = '0'] = OPTION.exec(part) ?? [];

  if (groups !== undefined) requirement.groupChoices.push(groups.split('+').map(toId));
  else if (option !== undefined) requirement.options.push({ option, forumId: toId(scope) });
  else if (forum !== undefined) {
    // To someone with f_read, the forum's page adds only that the forum exists and is unlocked.
    if (kind === 'read') requirement.options.push({ option: 'f_read', forumId: toId(forum) });
    requirement.forumIds.push(toId(forum));
  } else if (part === 'signed-in') requirement.signedIn = true;
  else if (part === 'redirect') requirement.redirect = true;
  else if (part !== 'anyone') throw mistyped();
}
