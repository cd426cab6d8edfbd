import { type ClientOptions, GrpcTransport } from './grpc/grpc-transport';
import { Pdp } from './pdp';

/** A client of running servers. It connects at its first call. */
export function connect(options: ClientOptions): Pdp {
  return new Pdp(new GrpcTransport(options));
}
