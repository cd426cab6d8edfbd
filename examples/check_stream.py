# Checks over one CheckStream, from Python. docs/api.md says how to generate the two imported modules.
import os
import queue

import grpc
from phpbb.acl.v1 import acl_pb2, acl_pb2_grpc

token = os.environ.get("PDP_TOKEN")
metadata = [("authorization", f"Bearer {token}")] if token else []

with grpc.insecure_channel(os.environ.get("PDP_SERVER", "127.0.0.1:50051")) as channel:
    outgoing = queue.SimpleQueue()
    answers = acl_pb2_grpc.AclServiceStub(channel).CheckStream(iter(outgoing.get, None), metadata=metadata)

    # One message at a time, so the next answer is this one's. With several in flight, match them by id.
    def is_allowed(user_id, option, forum_id=0):
        check = acl_pb2.CheckRequest(user_id=user_id, option=option, forum_id=forum_id)
        outgoing.put(acl_pb2.CheckStreamRequest(checks=[check]))
        answer = next(answers)
        if answer.HasField("error"):
            raise RuntimeError(answer.error.message)
        return answer.results[0].allowed

    print("alice may post:", is_allowed(3, "f_post", 2))
    print("a guest may post:", is_allowed(1, "f_post", 2))
    outgoing.put(None)
