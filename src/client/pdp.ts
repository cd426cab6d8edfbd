import { setMaxListeners } from 'node:events';
import { checkCheck } from '../api/limits';
import type * as api from '../api/messages';
import type { RequestOf, ResponseOf, StreamName, UnaryName } from '../api/methods';
import { PdpError } from '../support/errors';
import { type Input, toCheck, toRequest } from './to-request';
import { type CallOptions, type Transport, checkTimeout, closed } from './transport';
import { type WatchOptions, resumingWatch } from './watch';

/** A request in which the named fields are required. */
type With<Request, Field extends keyof Request> = Input<Request> & Required<Input<Pick<Request, Field>>>;

export type CheckInput = With<api.CheckRequest, 'userId' | 'option'>;
type Write = 'setPermissions' | 'setRole' | 'deletePermissions' | 'addOptions' | 'previewChange';

const NO_OPTIONS: CallOptions = {};

/** An engine in this process shares its few possible results between all callers. */
const ownCopy = ({ allowed, note }: api.CheckResponse): api.CheckResponse => ({ allowed, note });

/** The API: a method for each RPC. Every failure is a `PdpError`. */
export class Pdp {
  readonly #transport: Transport;
  readonly #closing = new AbortController();

  /** @internal Use `connect` or `openEngine`. */
  constructor(transport: Transport) {
    this.#transport = transport;
    setMaxListeners(Infinity, this.#closing.signal);
  }

  /** `check` as a plain boolean, for use in a condition. */
  async isAllowed(request: CheckInput, options?: CallOptions): Promise<boolean> {
    const result = this.#check(request, options);
    return (result instanceof Promise ? await result : result).allowed;
  }

  /** Checks made in the same tick travel together. A bad argument fails only its own call. */
  async check(request: CheckInput, options?: CallOptions): Promise<api.CheckResponse> {
    const result = this.#check(request, options);
    return ownCopy(result instanceof Promise ? await result : result);
  }

  checkAny(request: With<api.CheckAnyRequest, 'userId' | 'options'>, options?: CallOptions) {
    return this.#unary('checkAny', request, options);
  }

  checkAnywhere(request: With<api.CheckAnywhereRequest, 'userId' | 'options'>, options?: CallOptions) {
    return this.#unary('checkAnywhere', request, options);
  }

  async batchCheck(request: { readonly checks: readonly CheckInput[] }, options?: CallOptions) {
    const { results } = await this.#unary('batchCheck', request, options);
    return { results: results.map(ownCopy) };
  }

  listForums(request: With<api.ListForumsRequest, 'userId' | 'option'>, options?: CallOptions) {
    return this.#unary('listForums', request, options);
  }

  listOptions(request: With<api.ListOptionsRequest, 'userId'>, options?: CallOptions) {
    return this.#unary('listOptions', request, options);
  }

  getList(request: Input<api.GetListRequest>, options?: CallOptions) {
    return this.#items('getList', request, options, (message) => message.entries);
  }

  /** Whose answers may have changed, heartbeats included. It reconnects by itself, and ends at `close()`. */
  async *watch(request: Input<api.WatchRequest> = {}, options: WatchOptions = {}): AsyncIterable<api.WatchResponse> {
    checkTimeout(options.timeoutMs);
    if (this.#closing.signal.aborted) throw closed();
    const { cursor: from, members } = toRequest('watch', request);
    const open = (cursor: string, own: CallOptions) => this.#transport.stream('watch', { cursor, members }, own);
    yield* resumingWatch(open, from, options, this.#closing.signal);
  }

  identify(request: With<api.IdentifyRequest, 'visitor'>, options?: CallOptions) {
    return this.#unary('identify', request, options);
  }

  canView(request: With<api.CanViewRequest, 'items'>, options?: CallOptions) {
    return this.#unary('canView', request, options);
  }

  canDo(request: With<api.CanDoRequest, 'actions'>, options?: CallOptions) {
    return this.#unary('canDo', request, options);
  }

  filterViewers(request: With<api.FilterViewersRequest, 'item' | 'userIds'>, options?: CallOptions) {
    return this.#unary('filterViewers', request, options);
  }

  getSearchFilter(request: Input<api.GetSearchFilterRequest>, options?: CallOptions) {
    return this.#unary('getSearchFilter', request, options);
  }

  getForumTree(request: Input<api.GetForumTreeRequest>, options?: CallOptions) {
    return this.#unary('getForumTree', request, options);
  }

  getForumAccess(request: With<api.GetForumAccessRequest, 'userId'>, options?: CallOptions) {
    return this.#unary('getForumAccess', request, options);
  }

  getFilter(request: With<api.GetFilterRequest, 'kind' | 'alias'>, options?: CallOptions) {
    return this.#unary('getFilter', request, options);
  }

  /** The readers' ids, one at a time. */
  listReaders(request: With<api.ListReadersRequest, 'forumId'>, options?: CallOptions) {
    return this.#items('listReaders', request, options, (message) => message.userIds);
  }

  getMembers(request: With<api.GetMembersRequest, 'userIds'>, options?: CallOptions) {
    return this.#unary('getMembers', request, options);
  }

  /** Only `LOGIN_OUTCOME_SIGNED_IN` lets someone in. An attempt counts, so it is never repeated for you. */
  checkPassword(request: With<api.CheckPasswordRequest, 'username' | 'password'>, options?: CallOptions) {
    return this.#unary('checkPassword', request, options);
  }

  login(request: With<api.LoginRequest, 'username' | 'password' | 'visitor'>, options?: CallOptions) {
    return this.#unary('login', request, options);
  }

  logout(request: With<api.LogoutRequest, 'visitor'>, options?: CallOptions) {
    return this.#unary('logout', request, options);
  }

  explain(request: CheckInput, options?: CallOptions) {
    return this.#unary('explain', request, options);
  }

  describe(options?: CallOptions) {
    return this.#unary('describe', {}, options);
  }

  getOverview(options?: CallOptions) {
    return this.#unary('getOverview', {}, options);
  }

  findUsers(request: Input<api.FindUsersRequest>, options?: CallOptions) {
    return this.#unary('findUsers', request, options);
  }

  getRawData(request: Input<api.GetRawDataRequest>, options?: CallOptions) {
    return this.#items('getRawData', request, options, (message) => message.rows);
  }

  getUserRawData(request: Input<api.GetUserRawDataRequest>, options?: CallOptions) {
    return this.#items('getUserRawData', request, options, (message) => message.rows);
  }

  getGroupRawData(request: Input<api.GetGroupRawDataRequest>, options?: CallOptions) {
    return this.#items('getGroupRawData', request, options, (message) => message.rows);
  }

  getRoleData(request: With<api.GetRoleDataRequest, 'holderKind'>, options?: CallOptions) {
    return this.#items('getRoleData', request, options, (message) => message.rows);
  }

  audit(request: Input<api.AuditRequest> = {}, options?: CallOptions) {
    return this.#unary('audit', request, options);
  }

  checkAssertions(request: With<api.CheckAssertionsRequest, 'assertions'>, options?: CallOptions) {
    return this.#unary('checkAssertions', request, options);
  }

  getMatrix(request: With<api.GetMatrixRequest, 'option'>, options?: CallOptions) {
    return this.#unary('getMatrix', request, options);
  }

  explainGroup(request: With<api.ExplainGroupRequest, 'groupId' | 'option'>, options?: CallOptions) {
    return this.#unary('explainGroup', request, options);
  }

  getHolders(request: With<api.GetHoldersRequest, 'options'>, options?: CallOptions) {
    return this.#unary('getHolders', request, options);
  }

  previewMembership(request: With<api.PreviewMembershipRequest, 'userId' | 'groupId'>, options?: CallOptions) {
    return this.#unary('previewMembership', request, options);
  }

  getSnapshot(options?: CallOptions) {
    return this.#items('getSnapshot', {}, options, (message) => [message]);
  }

  previewChange(request: Input<api.PreviewChangeRequest>, options?: CallOptions) {
    return this.#write('previewChange', request, options);
  }

  /** Without user ids, clears everyone. */
  async invalidate(request: Input<api.InvalidateRequest> = {}, options?: CallOptions): Promise<void> {
    await this.#unary('invalidate', request, options);
  }

  setPermissions(
    request: With<api.SetPermissionsRequest, 'holderKind' | 'holderIds' | 'forumIds'>,
    options?: CallOptions,
  ) {
    return this.#write('setPermissions', request, options);
  }

  setRole(request: With<api.SetRoleRequest, 'roleId' | 'settings'>, options?: CallOptions) {
    return this.#write('setRole', request, options);
  }

  deletePermissions(request: With<api.DeletePermissionsRequest, 'holderKind'>, options?: CallOptions) {
    return this.#write('deletePermissions', request, options);
  }

  addOptions(request: With<api.AddOptionsRequest, 'options'>, options?: CallOptions) {
    return this.#write('addOptions', request, options);
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.#transport.close();
  }

  #check(input: CheckInput, options = NO_OPTIONS) {
    const request = toCheck(input);
    checkCheck(request);
    checkTimeout(options.timeoutMs);
    return this.#transport.check(request, options);
  }

  async #unary<Name extends UnaryName>(
    name: Name,
    input: unknown,
    options: CallOptions = {},
  ): Promise<ResponseOf<Name>> {
    checkTimeout(options.timeoutMs);
    return this.#transport.unary(name, toRequest(name, input), options);
  }

  async #write(name: Write, input: Input<RequestOf<Write>>, options?: CallOptions): Promise<api.WriteReport> {
    const { report } = await this.#unary(name, input, options);
    if (!report) throw new PdpError('INTERNAL', 'the server sent no report');
    return report;
  }

  async *#items<Name extends StreamName, Item>(
    name: Name,
    input: unknown,
    options: CallOptions | undefined,
    itemsOf: (message: ResponseOf<Name>) => Item[],
  ): AsyncIterable<Item> {
    checkTimeout(options?.timeoutMs);
    for await (const message of this.#transport.stream(name, toRequest(name, input), options ?? {})) {
      yield* itemsOf(message);
    }
  }
}
