import { LIMITS } from '../../../api/limits';
import type { Item } from '../../../api/messages';
import { chunksOf } from '../../../support/collections/chunks';
import { invalid } from '../../../support/errors';
import type { JsonObject } from '../json-body';
import { BOARD_SCOPE, Entities, type Resource, idText, numberIn } from './entities';
import { Page, type SearchResponse } from './pages';
import type { Parts } from './parts';
import { type Entity, actionSearch, parseRequest, resourceSearch, subjectSearch } from './requests';
import { type EntityType, VIEW } from './vocabulary';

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
  return page.respond(isKnown ? await usersWhoMay(action, resource, page, parts) : [], async (ids) => {
    const names = wantsNames(request.resource) ? await directory.usersWithIds(ids) : undefined;
    return ids.map((id) => ({ type, id: idText(id, names) }));
  });
}

async function usersWhoMay(action: string, { scope, item }: Resource, page: Page, parts: Parts): Promise<number[]> {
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

async function viewersOf(item: Item, page: Page, { handlers, directory, call, slice }: Parts): Promise<number[]> {
  const viewers: number[] = [];
  for await (const ids of directory.allUserIds()) {
    if (slice.isOver) await slice.awaitNext();
    const userIds = ids.filter((id) => page.comesAfterEarlierPages(id));
    if (userIds.length > 0) viewers.push(...(await handlers.filterViewers({ item, userIds }, call)).userIds);
    if (viewers.length >= page.needs) break;
  }
  return viewers;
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
  if (action === VIEW) {
    if (type === 'user' || type === 'board') return [];
    if (type === 'forum') return forumsShownTo(userId, parts);
    throw invalid(`a search cannot list every ${type}; evaluate those that you have, in a batch`);
  }
  if (type === 'board') {
    const { allowed } = await handlers.check({ userId, option: action, forumId: BOARD_SCOPE }, call);
    return allowed ? [BOARD_SCOPE] : [];
  }
  if (type !== 'forum') return [];
  const { forums } = await handlers.listForums({ userId, option: action, clean: true }, call);
  return forums.map(({ forumId }) => forumId);
}

async function forumsShownTo(userId: number, { handlers, directory, call }: Parts): Promise<number[]> {
  const shown: number[] = [];
  for (const ids of chunksOf((await directory.forums()).ids, LIMITS.checks)) {
    const items = ids.map((id): Item => ({ kind: 'ITEM_KIND_FORUM', id }));
    const { results } = await handlers.canView({ userId, items }, call);
    shown.push(...ids.filter((_, i) => results[i]?.allowed));
  }
  return shown;
}

export async function searchActions(body: JsonObject, parts: Parts): Promise<SearchResponse> {
  const { vocabulary, directory } = parts;
  const request = parseRequest(actionSearch, body);
  const page = new Page('action', request);
  const entities = await Entities.find([request.subject, request.resource], vocabulary, directory);
  const [userId, resource] = [entities.userId(request.subject), entities.resource(request.resource)];

  const actions = userId && resource ? await actionsOn(resource, userId, parts) : [];
  return page.respond(vocabulary.wordsFor(actions), (names) => names.map((name) => ({ name })));
}

async function actionsOn({ scope, item }: Resource, userId: number, { handlers, call }: Parts): Promise<string[]> {
  const held = scope === undefined ? undefined : await handlers.listOptions({ userId, forumId: scope }, call);
  const shown = item && (await handlers.canView({ userId, items: [item] }, call));
  const options = held?.options.filter((option) => option !== VIEW) ?? [];
  return shown?.results[0]?.allowed ? [...options, VIEW] : options;
}
