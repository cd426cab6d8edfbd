import { isId } from '../../../api/limits';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';

const MOST_PARTS = 100;
const FORMS = 'anyone, signed-in, group:ID, option:NAME, option:NAME:FORUM_ID, forum:ID or redirect';
const WITH_ID = /^(group|forum):([1-9]\d*)$/;
const OPTION = /^option:([\w.-]{1,255})(?::(\d+))?$/;

/** What a visitor must meet, all of it. */
export interface Requirement {
  /** As the proxy wrote it. */
  readonly text: string;
  signedIn: boolean;
  readonly groupIds: number[];
  readonly options: { readonly option: string; readonly forumId: number }[];
  readonly forumIds: number[];
  /** A guest who falls short is sent to sign in. */
  redirect: boolean;
}

/** From one segment of a path, still percent-encoded. */
export function parseRequirement(segment: string): Requirement {
  const text = decodeURIComponent(segment);
  const parts = text.split(',');
  if (parts.length > MOST_PARTS) throw invalid(`the requirement has ${parts.length} parts; the limit is ${MOST_PARTS}`);
  if (parts.every((part) => part === 'redirect')) throw invalid('"redirect" needs a requirement beside it');

  const requirement: Requirement = { text, signedIn: false, groupIds: [], options: [], forumIds: [], redirect: false };
  for (const part of parts) {
    if (!addPart(requirement, part)) throw invalid(`the requirement ${quote(part)} is not one of ${FORMS}`);
  }
  return requirement;
}

/** False if it is mistyped. */
function addPart(requirement: Requirement, part: string): boolean {
  const [, kind, id] = WITH_ID.exec(part) ?? [];
  const [, option, scope = '0'] = OPTION.exec(part) ?? [];
  if (!isId(Number(id ?? scope))) return false;

  if (kind === 'group') requirement.groupIds.push(Number(id));
  else if (kind === 'forum') requirement.forumIds.push(Number(id));
  else if (option !== undefined) requirement.options.push({ option, forumId: Number(scope) });
  else if (part === 'signed-in') requirement.signedIn = true;
  else if (part === 'redirect') requirement.redirect = true;
  else return part === 'anyone';
  return true;
}
