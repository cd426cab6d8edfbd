import { type Metadata, type ServerInterceptingCallInterface, status } from '@grpc/grpc-js';
import type { Level } from '../../../api/methods';
import type { Access } from '../../access/access';
import { certificateCaller } from '../../access/certificates';
import type { Call } from '../../../service/handlers';
import type { ObserveCall } from '../../telemetry/call-metrics';
import { type TraceHeaders, tracedCall } from '../../../support/telemetry/tracing';
import { authorizationIn, toStatus } from '../wire';

/** grpc-js's lowest public view of a call: it reads only when told to, and its messages are bytes. */
export type Wire = ServerInterceptingCallInterface;

/** What all the calls of one RPC share. */
export interface Route {
  /** In camel case. */
  readonly name: string;
  readonly path: string;
  readonly level: Level;
  readonly access: Access;
  readonly observe: ObserveCall;
}

export const OK = { code: status.OK, details: 'OK' };
const SPAN_ATTRIBUTES = { 'rpc.system': 'grpc' };

/** One call, from its headers on. Nothing of its body is read, unzipped or decoded until the guard has admitted it. */
export abstract class ServedCall<OwnRoute extends Route> implements Call {
  cancelled = false;
  caller: string | undefined = undefined;
  protected authorization: string | undefined = undefined;
  private metadata: Metadata | undefined = undefined;
  private guardVersion = 0;

  constructor(
    protected readonly route: OwnRoute,
    protected readonly wire: Wire,
  ) {}

  onReceiveMetadata(metadata: Metadata): void {
    this.metadata = metadata;
    try {
      this.admit(metadata);
      this.begin();
    } catch (error) {
      this.fail(error, performance.now());
    }
  }

  /** Also comes after a call that ended well. */
  onCancel(): void {
    this.cancelled = true;
  }

  abstract onReceiveMessage(bytes: Buffer): void;
  abstract onReceiveHalfClose(): void;

  protected begin(): void {
    this.wire.startRead();
  }

  /** For a request that may have been held back until its token was gone. */
  protected admitAgain(): void {
    if (this.metadata && this.guardVersion !== this.route.access.guard.version) this.admit(this.metadata);
  }

  protected fail(error: unknown, startedAt: number): void {
    const failure = this.route.access.toFailure(error);
    this.wire.sendStatus(toStatus(failure));
    this.route.observe(this.route.name, failure.code, startedAt);
  }

  protected traced<Result>(work: () => Result): Result {
    const header = (name: keyof TraceHeaders) => this.metadata?.get(name)[0];
    const headers = { traceparent: header('traceparent'), tracestate: header('tracestate') };
    return tracedCall(this.route.path.slice(1), headers, work, SPAN_ATTRIBUTES);
  }

  private admit(metadata: Metadata): void {
    const { access, level, path } = this.route;
    this.guardVersion = access.guard.version;
    if (access.guard.hasTokens) this.authorization = authorizationIn(metadata);
    if (level === 'read') {
      this.caller = access.guard.admitReader(this.authorization);
      return;
    }
    const attempt = { rpc: path.slice(path.lastIndexOf('/') + 1), peer: this.wire.getPeer() };
    this.caller = access.guard.admitWriter(this.authorization, level, attempt) ?? this.certificateName();
  }

  private certificateName(): string | undefined {
    const certificate = this.wire.getAuthContext().sslPeerCertificate;
    return certificate && certificateCaller(certificate);
  }
}
