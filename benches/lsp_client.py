"""A small client that drives the real language server, for the benchmarks."""

import json
import os
import queue
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

PATIENCE = 600.0


class Server:
    """A running jam-lsp. Columns count UTF-8 bytes."""

    def __init__(self, program: str, root: Path) -> None:
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.next_id = 0
        self.version = 0
        self.status: dict[str, Any] = {}
        threading.Thread(target=self._read, daemon=True).start()
        capabilities = {"general": {"positionEncodings": ["utf-8"]}}
        answer = self.request("initialize", {"rootUri": root.as_uri(), "capabilities": capabilities})
        self.capabilities: dict[str, Any] = answer["capabilities"]
        self.notify("initialized", {})

    def _read(self) -> None:
        assert self.process.stdout
        while header := self.process.stdout.readline():
            self.process.stdout.readline()
            self.messages.put(json.loads(self.process.stdout.read(int(header.split(b":")[1]))))
        self.messages.put(None)

    def _send(self, message: dict[str, Any]) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait_for(self, is_wanted: Callable[[Any], bool]) -> Any:
        while True:
            message = self.messages.get(timeout=PATIENCE)
            if message is None:
                raise RuntimeError("the server has ended")
            if message.get("method") == "jam/status":
                self.status = message["params"]
            if is_wanted(message):
                return message

    def notify(self, method: str, params: Any) -> None:
        self._send({"method": method, "params": params})

    def request(self, method: str, params: Any) -> Any:
        self.next_id += 1
        self._send({"id": self.next_id, "method": method, "params": params})
        answer = self.wait_for(lambda message: message.get("id") == self.next_id)
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]

    def ask(self, method: str, path: Path, line: int = 0, column: int = 0) -> Any:
        place = {"line": line, "character": column}
        params = {"textDocument": {"uri": path.as_uri()}, "position": place}
        return self.request(f"textDocument/{method}", params)

    def open(self, path: Path, text: str) -> Any:
        """Gives the file's first diagnostics."""
        self.version += 1
        item = {"uri": path.as_uri(), "languageId": "jam", "version": self.version, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": item})
        return self._diagnostics()

    def change(self, path: Path, change: dict[str, Any]) -> Any:
        """Gives the first diagnostics of the new version."""
        self.version += 1
        document = {"uri": path.as_uri(), "version": self.version}
        params = {"textDocument": document, "contentChanges": [change]}
        self.notify("textDocument/didChange", params)
        return self._diagnostics()

    def close(self, path: Path) -> None:
        self.notify("textDocument/didClose", {"textDocument": {"uri": path.as_uri()}})

    def _diagnostics(self) -> Any:
        published = self.wait_for(lambda it: it.get("params", {}).get("version") == self.version)
        return published["params"]["diagnostics"]

    def settle(self) -> None:
        """Waits until no evaluation is under way."""
        self.request("workspace/symbol", {"query": "\0"})
        while self.status.get("state") in ("indexing", "evaluating"):
            self.wait_for(lambda message: message.get("method") == "jam/status")

    def memory(self, field: str = "VmRSS") -> float:
        """In MiB. It needs Linux."""
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024

    def processor_time(self) -> float:
        """In seconds, of all its threads. It needs Linux."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def answering_time(self) -> float:
        """The processor time, in seconds, of the threads that do not evaluate. It needs Linux."""
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        own = (task for task in tasks if (task / "comm").read_text() != "evaluation\n")
        return sum(int((task / "schedstat").read_text().split()[0]) for task in own) / 1e9

    def stop(self) -> None:
        self.request("shutdown", None)
        self.notify("exit", None)
        self.process.wait()

    def tokens(self, path: Path) -> list[tuple[int, int, int, str, bool]]:
        """The line, column, length and kind of each semantic token, and if it is a definition."""
        kinds = self.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
        data = self.ask("semanticTokens/full", path)["data"]
        tokens = []
        line = column = 0
        for index in range(0, len(data), 5):
            down, right, length, kind, modifiers = data[index : index + 5]
            line, column = line + down, right if down else column + right
            tokens.append((line, column, length, kinds[kind], bool(modifiers & 1)))
        return tokens
