import * as messages from './messages';

const RPCS = {
  ...messages.AclServiceService,
  ...messages.VisitorServiceService,
  ...messages.SessionServiceService,
  ...messages.AclInspectServiceService,
  ...messages.AclAuditServiceService,
  ...messages.AclPreviewServiceService,
  ...messages.AclAdminServiceService,
};

/** Every use case, by its RPC's name in camel case. CheckStream only carries BatchChecks, and belongs to gRPC. */
export const METHODS = Object.fromEntries(Object.entries(RPCS).filter(([name]) => name !== 'checkStream')) as Omit<
  typeof RPCS,
  'checkStream'
>;

type Methods = typeof METHODS;
export type MethodName = keyof Methods;
export type StreamName = {
  [Name in MethodName]: Methods[Name]['responseStream'] extends true ? Name : never;
}[MethodName];
export type UnaryName = Exclude<MethodName, StreamName>;

export type RequestOf<Name extends MethodName> = ReturnType<Methods[Name]['requestDeserialize']>;
export type ResponseOf<Name extends MethodName> = ReturnType<Methods[Name]['responseDeserialize']>;

export const METHOD_NAMES = Object.keys(METHODS) as MethodName[];

export function isStream(name: MethodName): name is StreamName {
  return METHODS[name].responseStream;
}

/** What a call needs, from the least to the most. A token opens the calls of its own level and of those before it. */
export const LEVELS = ['read', 'session', 'admin'] as const;
export type Level = (typeof LEVELS)[number];

export function levelOf(name: MethodName): Level {
  if (name in messages.AclAdminServiceService) return 'admin';
  return name in messages.SessionServiceService ? 'session' : 'read';
}

/** The RPCs that change the board each time, and so are never repeated on a caller's behalf. */
export function isWrite(name: MethodName): boolean {
  return levelOf(name) !== 'read' && name !== 'invalidate' && name !== 'logout';
}

/** The name in the proto files, such as "BatchCheck". */
export function rpcName(name: MethodName): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}
