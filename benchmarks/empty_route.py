"""`python -m benchmarks.empty_route PORT`: a site's server, with routes that only read JSON."""

import asyncio
import json
import sys
from typing import Any

from fastapi import FastAPI, Response

from subgossip_proto.addresses import Address
from subgossip_web.listener import bind
from subgossip_web.server import serving

ANSWER = json.dumps({"id": "0" * 27, "items": [str(item) for item in range(10)]})


async def serve(port: int) -> None:
    app = FastAPI()
    app.state.closing = asyncio.Event()

    @app.post("/api/select")
    @app.post("/api/feedback")
    async def nothing(body: dict[str, Any]) -> Response:
        return Response(ANSWER, media_type="application/json")

    async with serving(app, bind(Address("127.0.0.1", port), or_any_port=False)):
        print("Serving.", flush=True)
        await app.state.closing.wait()


if __name__ == "__main__":
    asyncio.run(serve(int(sys.argv[1])))
