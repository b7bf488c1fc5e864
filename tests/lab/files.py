"""Running mdstlab on a text."""

from support.programs import run
from support.verify import parse


def save(folder, name, contents):
    path = folder / name
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


def converted(path, *options):
    return parse(run("mdstlab", "convert", path, *options).stdout)


def links_by_label(path, *options):
    """Maps each link, as the sorted pair of its labels, to its weight."""
    graph = converted(path, *options)
    label = {node["id"]: node["label"] for node in graph["nodes"]}
    return {tuple(sorted((label[link["source"]], label[link["target"]]))): link["weight"]
            for link in graph["links"]}


def refusal(*arguments, status=1):
    """What a command says when it fails. It must print no result."""
    done = run("mdstlab", *arguments, status=status)
    assert done.stdout == ""
    return done.stderr
