export * from './client/index';
export { openEngine } from './client/open-engine';
export { TrustedProxies, visitorFromRequest } from './rules/visitors/identity/from-request';

export type { EngineOptions } from './client/open-engine';
export type { NodeRequest, VisitorOptions } from './rules/visitors/identity/from-request';
