import { LIMITS } from '../../../api/limits';
import type { Action, Item } from '../../../api/messages';
import { GLOBAL_SCOPE } from '../../../rules/permissions/rows';
import type { MaybePromise } from '../../../service/handlers';
import { chunksOf } from '../../../support/collections/chunks';
import { MissingData, invalid } from '../../../support/errors';
import type { JsonObject } from '../http/json-body';
import { Entities, type Resource, idText, numberIn } from './entities';
import { Page, type SearchResponse } from './pages';
import type { Parts } from './parts';
import { type Entity, type Evaluation, actionSearch, parseRequest, resourceSearch, subjectSearch } from './requests';
import { VERB_NAMES, actionOn, verbsAmong } from './verbs';
import { type EntityType, VIEW } from './vocabulary';

const ACTORS_AT_ONCE = 500;

/** A search answers as it was asked: with numbers if it was given one, and else with names. */
const wantsNames = (given: Entity): boolean => numberIn(given.id) === undefined;

export async function searchSubjects(body: JsonObject, parts: Parts): Promise<SearchResponse> {
  const { vocabulary, directory } = parts;
  const request = parseRequest(subjectSearch, body);
  const page = new Page('subject', request);
  const { type } = request.subject;
  const resource = (await Entities.find([request.resource], vocabulary, directory)).resource(request.resource);
  const action = vocabulary.actionOf(request.action.name);

  const isKnown = vocabulary.typeOf(type) === 'user' && resource && action;
  return page.respond(
    isKnown ? await usersWhoMay({ ...request.action, name: action }, resource, page, parts) : [],
    async (ids) => {
      const names = wantsNames(request.resource) ? await directory.usersWithIds(ids) : undefined;
      return ids.map((id) => ({ type, id: idText(id, names) }));
    },
  );
}

async function usersWhoMay(
  asked: Evaluation['action'],
  resource: Resource,
  page: Page,
  parts: Parts,
): Promise<number[]> {
  const action = asked.name;
  const verb = (await verbsAmong([action], parts.directory)).get(action);
  if (verb) {
    const attempted = actionOn(resource, verb, asked);
    return attempted ? actorsOf(attempted, page, parts) : [];
  }
  const { scope, item } = resource;
  if (action === VIEW) return item ? viewersOf(item, page, parts) : [];
  if (scope === undefined) return [];

  const holders: number[] = [];
  const filter = { userIds: [], options: [action], forumIds: [scope], mode: 'GET_LIST_MODE_EFFECTIVE' as const };
  for await (const { entries } of parts.handlers.getList(filter, parts.call)) {
    for (const { userIds } of entries) holders.push(...userIds.filter((id) => page.comesAfterEarlierPages(id)));
    // Only the lowest ids are wanted, however many users there are.
    holders.sort((a, b) => a - b).splice(page.needs);
  }
  return holders;
}

function viewersOf(item: Item, page: Page, parts: Parts): Promise<number[]> {
  const keepViewers = async (userIds: number[]) =>
    (await parts.handlers.filterViewers({ item, userIds }, parts.call)).userIds;
  return firstUsers(keepViewers, LIMITS.ids, page, parts);
}

/** CanDo takes one user, and calls that are made at once share their queries. */
function actorsOf(action: Action, page: Page, parts: Parts): Promise<number[]> {
  const keepActors = async (userIds: number[]): Promise<number[]> => {
    const answers = await Promise.all(
      userIds.map(async (userId) => parts.handlers.canDo({ userId, actions: [action] }, parts.call)),
    );
    return userIds.filter((_, i) => answers[i]?.results[0]?.allowed);
  };
  return firstUsers(keepActors, ACTORS_AT_ONCE, page, parts);
}

/** Goes through the board's users until `keep` has kept enough for the page. */
async function firstUsers(
  keep: (userIds: number[]) => Promise<number[]>,
  atOnce: number,
  page: Page,
  { directory, slice }: Parts,
): Promise<number[]> {
  const kept: number[] = [];
  for await (const ids of directory.allUserIds()) {
    const later = ids.filter((id) => page.comesAfterEarlierPages(id));
    for (const userIds of chunksOf(later, atOnce)) {
      if (slice.isOver) await slice.awaitNext();
      kept.push(...(await keep(userIds)));
      if (kept.length >= page.needs) return kept;
    }
  }
  return kept;
}

export async function searchResources(body: JsonObject, parts: Parts): Promise<SearchResponse> {
  const { vocabulary, directory } = parts;
  const request = parseRequest(resourceSearch, body);
  const page = new Page('resource', request);
  const { type } = request.resource;
  const userId = (await Entities.find([request.subject], vocabulary, directory)).userId(request.subject);
  const [ownType, action] = [vocabulary.typeOf(type), vocabulary.actionOf(request.action.name)];

  const isKnown = userId && ownType && action;
  return page.respond(isKnown ? await resourcesFor(userId, action, ownType, parts) : [], async (ids) => {
    const names = ownType === 'forum' && wantsNames(request.subject) ? await directory.forums() : undefined;
    return ids.map((id) => ({ type, id: idText(id, names) }));
  });
}

async function resourcesFor(userId: number, action: string, type: EntityType, parts: Parts): Promise<number[]> {
  const { handlers, call } = parts;
  const verb = (await verbsAmong([action], parts.directory)).get(action);
  if (verb) {
    if (type !== verb.subject) return [];
    const { kind } = verb;
    return allowedOf(
      type,
      (ids) => handlers.canDo({ userId, actions: ids.map((id) => ({ kind, id, toForumId: 0 })) }, call),
      parts,
    );
  }
  if (action === VIEW) {
    if (type === 'user' || type === 'board') return [];
    const kind = 'ITEM_KIND_FORUM';
    return allowedOf(type, (ids) => handlers.canView({ userId, items: ids.map((id) => ({ kind, id })) }, call), parts);
  }
  if (type === 'board') {
    const { allowed } = await handlers.check({ userId, option: action, forumId: GLOBAL_SCOPE }, call);
    return allowed ? [GLOBAL_SCOPE] : [];
  }
  if (type !== 'forum') return [];
  const { forums } = await handlers.listForums({ userId, option: action, clean: true }, call);
  return forums.map(({ forumId }) => forumId);
}

/** Of the resources that are not the board, only forums can be listed. */
async function allowedOf(
  type: EntityType,
  ask: (forumIds: number[]) => MaybePromise<{ results: { allowed: boolean }[] }>,
  { directory }: Parts,
): Promise<number[]> {
  if (type !== 'forum') throw invalid(`a search cannot list every ${type}; evaluate those that you have, in a batch`);
  const allowed: number[] = [];
  for (const ids of chunksOf((await directory.forums()).ids, LIMITS.checks)) {
    const { results } = await ask(ids);
    allowed.push(...ids.filter((_, i) => results[i]?.allowed));
  }
  return allowed;
}

export async function searchActions(body: JsonObject, parts: Parts): Promise<SearchResponse> {
  const { vocabulary, directory } = parts;
  const request = parseRequest(actionSearch, body);
  const page = new Page('action', request);
  const entities = await Entities.find([request.subject, request.resource], vocabulary, directory);
  const [userId, resource] = [entities.userId(request.subject), entities.resource(request.resource)];

  const found = userId && resource ? [actionsOn(resource, userId, parts), verbsOn(resource, userId, parts)] : [];
  const actions = (await Promise.all(found)).flat();
  return page.respond(vocabulary.wordsFor(actions), (names) => names.map((name) => ({ name })));
}

async function actionsOn({ scope, item }: Resource, userId: number, { handlers, call }: Parts): Promise<string[]> {
  const held = scope === undefined ? undefined : await handlers.listOptions({ userId, forumId: scope }, call);
  const shown = item && (await handlers.canView({ userId, items: [item] }, call));
  const options = held?.options.filter((option) => option !== VIEW) ?? [];
  return shown?.results[0]?.allowed ? [...options, VIEW] : options;
}

/** Each is asked alone, since a board may lack what one of them needs. Any other fault fails the search. */
async function verbsOn(resource: Resource, userId: number, { handlers, directory, call }: Parts): Promise<string[]> {
  const isAllowed = async (action: Action | undefined): Promise<boolean | undefined> => {
    try {
      return action && (await handlers.canDo({ userId, actions: [action] }, call)).results[0]?.allowed;
    } catch (error) {
      if (error instanceof MissingData) return false;
      throw error;
    }
  };
  const verbs = [...(await verbsAmong(VERB_NAMES, directory)).values()];
  const allowed = await Promise.all(verbs.map((verb) => isAllowed(actionOn(resource, verb))));
  return verbs.filter((_, i) => allowed[i]).map((verb) => verb.name);
}
