// The entry `phpbb-pdp/client`. Whatever it imports ends up in the bundles of programs that only call a server.
export { connect } from './connect';
export { TrustedProxies, visitorFromRequest } from '../rules/visitors/identity/from-request';
export { PdpError } from '../support/errors';

export type { ClientOptions } from './grpc/grpc-transport';
export type { CheckInput, Pdp } from './pdp';
export type { CallOptions } from './transport';
export type { FetchRequest, NodeRequest, VisitorOptions } from '../rules/visitors/identity/from-request';
export type { ErrorCode } from '../support/errors';
export type { WatchOptions } from './watch';
