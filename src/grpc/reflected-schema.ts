import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type PackageDefinition, fromJSON, loadSync } from '@grpc/proto-loader';
import { packageFile } from '../support/package-file';

const PROTO_FOLDER = 'phpbb/acl/v1';

// Health without its List method: protobufjs misnames the map in that response, and strict clients such as buf then
// refuse the whole schema.
const HEALTH_CALL = { requestType: 'HealthCheckRequest', responseType: 'HealthCheckResponse', comment: '' };
const HEALTH = {
  HealthCheckRequest: { fields: { service: { type: 'string', id: 1 } } },
  HealthCheckResponse: {
    fields: { status: { type: 'ServingStatus', id: 1 } },
    nested: { ServingStatus: { values: { UNKNOWN: 0, SERVING: 1, NOT_SERVING: 2, SERVICE_UNKNOWN: 3 } } },
  },
  Health: { methods: { Check: HEALTH_CALL, Watch: { ...HEALTH_CALL, responseStream: true } } },
};

/** What server reflection describes. */
export function reflectedSchema(): PackageDefinition {
  const root = packageFile('proto');
  const files = readdirSync(join(root, PROTO_FOLDER)).map((name) => `${PROTO_FOLDER}/${name}`);
  return {
    ...loadSync(files, { includeDirs: [root], keepCase: true }),
    ...fromJSON({ nested: { grpc: { nested: { health: { nested: { v1: { nested: HEALTH } } } } } } }),
  };
}
