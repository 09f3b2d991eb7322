import errno

import pytest

from wardwatch import cli


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (OSError(errno.ENOSPC, "No space left"), "wardwatch: No space left"),
        (
            OSError(errno.EACCES, "Denied", "a.csv"),
            "wardwatch: a.csv: Denied",
        ),
        (BrokenPipeError(), 1),
    ],
)
def test_a_failure_of_the_system_is_one_message(monkeypatch, error, expected):
    def command(prog_name):
        raise error

    monkeypatch.setattr(cli, "build_cli", lambda *_: command)
    monkeypatch.setattr(cli, "configure_logs", lambda: None)
    monkeypatch.setattr(cli, "_drop_output", lambda: None)
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert stopped.value.code == expected
