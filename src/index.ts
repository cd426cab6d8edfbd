export * from './client/index';
export { openEngine } from './client/open-engine';

export type { EngineOptions } from './client/open-engine';
