"""Reports, messages, questions and gatherings, through mdstd's control socket.

    mesh = mdstctl.Client()
    print(mesh.report("center")["diameter"])
    for message in mesh.listen("news"):
        print(message)
"""

from .client import Client
from .connection import Connection, Reply
from .errors import Error, Refused, Timeout, Unreachable, Unsupported
from .events import Answers, Gap, Message, Question, Value
from .streams import Stream

__all__ = ["Answers", "Client", "Connection", "Error", "Gap", "Message", "Question", "Refused",
           "Reply", "Stream", "Timeout", "Unreachable", "Unsupported", "Value"]
