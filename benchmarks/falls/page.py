"""The cells of the tables on falls, and their place in the manual."""

from benchmarks import pages


def share(count, total):
    return f"{count} of {total:,}, {count / total:.1%}"


def against(target, *, met):
    return target if met else f"{target}, **missed**"


def publish(name, text, *, write):
    print(text, end="\n\n", flush=True)
    if write:
        pages.publish("methods/falls.md", name, text)
