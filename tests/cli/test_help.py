import pytest

from sunsplit.cli import _COMMANDS, main


@pytest.mark.parametrize("command", [[], *([name] for name in _COMMANDS)], ids=str)
def test_help_is_printed(command, capsys):
    with pytest.raises(SystemExit) as ended:
        main([*command, "--help"])
    text = capsys.readouterr().out
    assert ended.value.code == 0
    assert text.startswith(" ".join(["usage: sunsplit", *command]))
    assert "%%" not in text
