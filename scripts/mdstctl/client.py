"""The calls of a program."""

from __future__ import annotations

from functools import partial
from typing import Any

from .connection import PATIENCE, Connection, Reply, SocketPath, socket_path
from .events import Answers, Gap, Message, Question, Value, body_fields, value_of
from .streams import Changes, Messages, Questions, Stream


class Client:
    """The daemon at `path`, or else at $MDST_SOCKET, or else at the usual place.

    Each call and stream has a connection of its own, so threads can share a client, and it needs
    no closing. `to` is a node's label or name. A `timeout` is the seconds for other nodes, and
    `patience` those for what this daemon can do at once.
    """

    def __init__(self, path: SocketPath | None = None, patience: float = PATIENCE) -> None:
        self.path, self.patience = socket_path(path), patience

    def _connect(self, needs_reach: bool = False) -> Connection:
        connection = Connection(self.path, self.patience)
        try:
            if needs_reach:
                connection.require_reach()
        except BaseException:
            connection.close()
            raise
        return connection

    def request(self, command: str, /, **fields: Any) -> Reply:
        """Any request that has one reply. If it waits for other nodes, give it a `timeout`."""
        needs_reach = fields.get("to") is not None or fields.get("topic") is not None
        with self._connect(needs_reach) as connection:
            connection.send(command, **fields)
            return connection.reply(fields.get("timeout") or 0)

    def report(self, report: str, to: str | None = None, timeout: float = 10) -> Reply:
        """One of status, center, tree, routes, neighbors and members."""
        return self.request(report, to=to, timeout=None if to is None else timeout)

    def send(self, body: str | bytes, topic: str | None = None, to: str | None = None,
             timeout: float = 30) -> None:
        """To every node, or to one. It returns once this node has taken the message."""
        self.request("send", topic=topic, to=to, timeout=timeout, **body_fields(body))

    def ask(self, topic: str, body: str | bytes = "", to: str | None = None,
            timeout: float = 10) -> Answers:
        """Asks the servers of the topic on every node, or on one."""
        values = []
        with self._connect() as connection:
            connection.send("ask", topic=topic, to=to, timeout=timeout, **body_fields(body))
            while not (line := connection.reply(timeout)).get("done"):
                values.append(value_of(line))
        return Answers(values, line["unserved"], line["missing"], line.get("gone", []))

    def gather(self, name: str, value: object = "", *, nodes: int,
               timeout: float = 180) -> list[Value]:
        """Waits until so many nodes have called it, and gives each one's `str(value)`, by label."""
        reply = self.request("gather", name=name, text=str(value), nodes=nodes, timeout=timeout)
        return [value_of(row) for row in reply["values"]]

    def watch(self, reconnect: bool = False) -> Stream[Reply]:
        """This node's status, now and at each change."""
        return Changes(self._connect, reconnect, "watch")

    def listen(self, topic: str | None = None, reconnect: bool = False) -> Stream[Message | Gap]:
        """The messages from now on. With no topic: the text that has none."""
        manner: dict[str, object] = {"from": "now"} if reconnect else {"paced": True}
        return Messages(partial(self._connect, topic is not None), reconnect, "listen", topic=topic,
                        **manner)

    def serve(self, topic: str, reconnect: bool = False) -> Stream[Question]:
        """The questions on a topic. Each has `answer`."""
        return Questions(self._connect, reconnect, "serve", topic=topic)
