import asyncio
from types import SimpleNamespace

from subgossip._cli.progress_lines import ProgressLines


def test_a_progress_line_is_printed_early_and_then_every_ten_seconds(capsys):
    summary = SimpleNamespace(rounds=1200, planned_rounds=2000, mean_reward_ratio=0.9871)
    live = SimpleNamespace(
        status="running",
        message=None,
        ended=asyncio.Event(),
        speed=SimpleNamespace(recent=412.3, overall=100.0),
        record=lambda: SimpleNamespace(summary=summary),
    )
    now, printed = 0, {}
    lines = ProgressLines(live, clock=lambda: now)
    for now in range(30):
        live.status = "running" if now < 20 else "paused"
        lines.print_if_due()
        if line := capsys.readouterr().err:
            printed[now] = line
    playing = "Round 1,200 of 2,000: 412 rounds a second, mean reward ratio 0.987 so far.\n"
    paused = playing.replace("412 rounds a second", "paused")
    assert printed == {3: playing, 13: playing, 23: paused}
