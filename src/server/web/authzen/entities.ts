import { LIMITS, isId } from '../../../api/limits';
import type { Item } from '../../../api/messages';
import { GLOBAL_SCOPE } from '../../../rules/permissions/rows';
import { ITEM_KINDS, listOf } from '../../../rules/visitors/kinds';
import type { Directory, NameTable } from '../../../service/directory';
import type { Entity } from './requests';
import type { EntityType, Vocabulary } from './vocabulary';

const NAME_PREFIX = 'name:';
const NUMBER = /^(?:0|[1-9]\d*)$/;

const KINDS_BY_TYPE = new Map(listOf(ITEM_KINDS).map(({ subject, kind }) => [subject, kind]));

/** A resource, as far as each kind of action applies to it. */
export interface Resource {
  readonly type: EntityType;
  /** For an option. */
  readonly scope: number | undefined;
  /** For `view` and the verbs. */
  readonly item: Item | undefined;
}

export function numberIn(id: string): number | undefined {
  return NUMBER.test(id) && isId(Number(id)) ? Number(id) : undefined;
}

function nameIn(id: string): string | undefined {
  if (numberIn(id) !== undefined) return undefined;
  const name = id.startsWith(NAME_PREFIX) ? id.slice(NAME_PREFIX.length) : id;
  return name.trim() !== '' && name.length <= LIMITS.nameLength && name.isWellFormed() ? name : undefined;
}

/** The text that leads back to this user or forum: its name if that does, and else its number. */
export function idText(id: number, names: NameTable | undefined): string {
  const name = names?.nameOf(id);
  const spellings = name === undefined ? [] : [name, NAME_PREFIX + name];
  return spellings.find((text) => nameIn(text) === name) ?? String(id);
}

/** The users and resources that one request names. Whatever is unknown is undefined. */
export class Entities {
  private constructor(
    private readonly vocabulary: Vocabulary,
    private readonly userIds: ReadonlyMap<string, number>,
    private readonly forums: NameTable | undefined,
  ) {}

  /** Looks up all the names at once. */
  static async find(entities: readonly Entity[], vocabulary: Vocabulary, directory: Directory): Promise<Entities> {
    const namesOf = (type: EntityType): string[] =>
      entities.flatMap((entity) => (vocabulary.typeOf(entity.type) === type ? (nameIn(entity.id) ?? []) : []));
    const [userIds, forums] = await Promise.all([
      directory.userIds(namesOf('user')),
      namesOf('forum').length > 0 ? directory.forums() : undefined,
    ]);
    return new Entities(vocabulary, userIds, forums);
  }

  userId({ type, id }: Entity): number | undefined {
    if (this.vocabulary.typeOf(type) !== 'user') return undefined;
    const userId = idOf(id, (name) => this.userIds.get(name));
    return userId === 0 ? undefined : userId;
  }

  resource(entity: Entity): Resource | undefined {
    const type = this.vocabulary.typeOf(entity.type);
    if (type === 'board') return { type, scope: GLOBAL_SCOPE, item: undefined };

    const kind = type && KINDS_BY_TYPE.get(type);
    const id = idOf(entity.id, (name) => {
      if (type === 'user') return this.userIds.get(name);
      return type === 'forum' ? this.forums?.idOf(name) : undefined;
    });
    if (type === undefined || kind === undefined || id === undefined) return undefined;
    return { type, scope: type === 'forum' ? id : undefined, item: { kind, id } };
  }
}

function idOf(text: string, findNamed: (name: string) => number | undefined): number | undefined {
  const name = nameIn(text);
  return name === undefined ? numberIn(text) : findNamed(name);
}
