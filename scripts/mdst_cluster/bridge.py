"""Runs on a host, in Python 3.7: joins its standard streams to the control socket that is named."""

import os
import socket
import sys
import threading

# What a login script prints comes before this.
READY = b"\0mdstd bridge\n"
PIECE_SIZE = 1 << 16


def send_requests(daemon: socket.socket) -> None:
    try:
        for piece in iter(lambda: os.read(0, PIECE_SIZE), b""):
            daemon.sendall(piece)
    except OSError:
        return  # The daemon has hung up, and its last lines may say why.
    os._exit(0)


def main() -> None:
    folder, name = os.path.split(os.path.expanduser(sys.argv[1]))
    daemon = socket.socket(socket.AF_UNIX)
    try:
        os.chdir(folder)  # a socket's path holds only 107 bytes
        daemon.connect(name)
    except (FileNotFoundError, ConnectionRefusedError):
        sys.exit("mdstd is not running")
    threading.Thread(target=send_requests, args=(daemon,), daemon=True).start()
    piece = READY
    while piece:
        sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
        piece = daemon.recv(PIECE_SIZE)


if __name__ == "__main__":
    main()
