"""Requests that the daemon goes on answering: `watch`, `listen` and `serve`."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar, Union

from .connection import Connection, Reply
from .errors import Refused, Unreachable
from .events import Gap, Message, Question, body_of

Event = TypeVar("Event")
_RECONNECT_PERIOD = 0.1
_LONGEST_BODY = 65536


class Stream(Generic[Event]):
    """An endless iterator of events. It is open from when it is made until `close`."""

    def __init__(self, connect: Callable[[], Connection], reconnect: bool, command: str,
                 **fields: object) -> None:
        self._connect, self._reconnects = connect, reconnect
        self._command, self._fields = command, fields
        self._events: deque[Event] = deque()
        self._connection: Connection | None = None
        self._is_closed = False
        self._open(is_first=True)

    def _event_of(self, line: Reply) -> Event | None:
        raise NotImplementedError

    def _take_reply(self, reply: Reply, is_first: bool) -> None:
        pass

    def _open(self, is_first: bool) -> None:
        connection = self._connect()
        try:
            connection.send(self._command, **self._fields)
            self._take_reply(connection.reply(), is_first)
        except BaseException:
            connection.close()
            raise
        self._connection = connection

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _read(self, connection: Connection, timeout: float | None) -> Reply | None:
        return connection.read(timeout)

    def get(self, timeout: float | None = None) -> Event | None:
        """The next event, or None after so many seconds."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while not self._events:
            left = None if deadline is None else max(0.0, deadline - time.monotonic())
            if self._is_closed:
                raise ValueError("the stream is closed")
            try:
                if self._connection is None:
                    self._open(is_first=False)
                elif (line := self._read(self._connection, left)) is None:
                    return None
                elif (event := self._event_of(line)) is not None:
                    return event
            except Unreachable:
                self._hang_up()
                self._is_closed = not self._reconnects
                if self._is_closed:
                    raise
                if left == 0:
                    return None
                time.sleep(min(left or _RECONNECT_PERIOD, _RECONNECT_PERIOD))
        return self._events.popleft()

    def fileno(self) -> int:
        """When it is readable, call `get(0)` until that gives None. Reconnecting changes it."""
        return self._connection.fileno() if self._connection else -1

    def close(self) -> None:
        self._is_closed = True
        self._hang_up()

    def __iter__(self) -> Stream[Event]:
        return self

    def __next__(self) -> Event:
        event = None if self._is_closed else self.get()
        if event is None:
            raise StopIteration
        return event

    def __enter__(self) -> Stream[Event]:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Changes(Stream[Reply]):
    def _take_reply(self, reply: Reply, is_first: bool) -> None:
        self._events.append(reply)

    def _event_of(self, line: Reply) -> Reply:
        return line


class Messages(Stream[Union[Message, Gap]]):
    def _take_reply(self, reply: Reply, is_first: bool) -> None:
        # Either daemon, the one that has gone or this one, may be too old for positions.
        if not is_first and ("position" not in reply or self._fields["from"] == "now"):
            self._events.append(Gap(None, None))
        if "position" in reply:
            self._fields["from"] = reply["position"]

    def _event_of(self, line: Reply) -> Message | Gap:
        if "position" in line:
            self._fields["from"] = line["position"]
        if line.get("gap"):
            return Gap(line["label"], line["missed"])
        return Message(line["label"], body_of(line), line["name"], line.get("topic", ""),
                       line.get("direct", False))


class Questions(Stream[Question]):
    def _read(self, connection: Connection, timeout: float | None) -> Reply | None:
        try:
            return connection.read(timeout)
        except Refused:  # An answer was too late, and its asker has been told so.
            return {}

    def _event_of(self, line: Reply) -> Question | None:
        if "id" not in line or self._connection is None:
            return None
        connection: Connection = self._connection  # A later daemon knows nothing of the question.

        def send(fields: dict[str, Any]) -> None:
            if len(body_of(fields)) > _LONGEST_BODY or "\0" in fields.get("text", ""):
                raise Refused(f"an answer is at most {_LONGEST_BODY} bytes, and text has no NUL")
            with suppress(Unreachable):  # Reading finds that out.
                connection.send("answer", id=line["id"], **fields)

        return Question(line["label"], body_of(line), line["name"], line["topic"], line["timeout"],
                        send)
