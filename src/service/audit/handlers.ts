import type * as api from '../../api/messages';
import type { AuditSource } from '../../board/sources/audit-source';
import type { Call, Sources } from '../handlers';
import { audit } from './audit';
import { checkAssertions } from './check-assertions';
import { getHolders } from './get-holders';
import { getSnapshot } from './get-snapshot';
import { explainGroup, getMatrix } from './matrix';
import { previewMembership } from './preview-membership';

export function auditHandlers(sources: Sources, auditSource: AuditSource) {
  return {
    audit: (request: api.AuditRequest, call: Call) => audit(sources, auditSource, request, call),
    checkAssertions: (request: api.CheckAssertionsRequest, call: Call) => checkAssertions(sources, request, call),
    getMatrix: (request: api.GetMatrixRequest) => getMatrix(sources, request),
    explainGroup: (request: api.ExplainGroupRequest) => explainGroup(sources, request),
    getHolders: (request: api.GetHoldersRequest, call: Call) => getHolders(sources, request, call),
    previewMembership: (request: api.PreviewMembershipRequest, call: Call) => previewMembership(sources, request, call),
    getSnapshot: (_request: api.GetSnapshotRequest, call: Call) => getSnapshot(sources, call),
  };
}
