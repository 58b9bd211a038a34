"""Serves the crane's two models over UM-Bridge, which spares a Python start for each point."""

import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

sys.path.insert(0, sys.argv[1])
from jib import jib  # noqa: E402 (found through the path above)
from mast import mast  # noqa: E402

# Each model's function, its inputs after the four diameters, and its count of outputs.
MODELS = {
    "jib": (jib, ["reach", "wall", "load"], 7),
    "mast": (mast, ["jib_mass", "jib_moment", "height", "wall", "load", "wind"], 6),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.reply({"protocolVersion": 1.0, "models": list(MODELS)})

    def do_POST(self) -> None:
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        model, names, count = MODELS[request["name"]]
        if self.path != "/Evaluate":
            self.reply({"support": {"Evaluate": True}, "inputSizes": [4, len(names)], "outputSizes": [count - 4, 4]})
            return
        diameters, others = request["input"]
        *scalars, stresses = model({request["name"] + "_diameter": diameters, **dict(zip(names, others))}).values()
        self.reply({"output": [scalars, stresses]})

    def reply(self, body: dict[str, Any]) -> None:
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


server = HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
