export * from './gen/phpbb/acl/v1/acl';
export * from './gen/phpbb/acl/v1/admin';
export * from './gen/phpbb/acl/v1/audit';
export * from './gen/phpbb/acl/v1/inspect';
export * from './gen/phpbb/acl/v1/session';
export * from './gen/phpbb/acl/v1/types';
export * from './gen/phpbb/acl/v1/visitor';
