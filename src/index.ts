export { connect } from './client/connect';
export { openEngine } from './client/open-engine';
export { PdpError } from './support/errors';
export { TrustedProxies, visitorFromRequest } from './rules/visitors/identity/from-request';

export type { ClientOptions } from './client/grpc-transport';
export type { EngineOptions } from './client/open-engine';
export type { CheckInput, Pdp } from './client/pdp';
export type { CallOptions } from './client/transport';
export type { ErrorCode } from './support/errors';
export type { NodeRequest, VisitorOptions } from './rules/visitors/identity/from-request';
export type { WatchOptions } from './client/watch';
