from types import SimpleNamespace

import pytest

from gnuradio.nullsteer.receiver import notices


@pytest.mark.parametrize(("load", "codes"), [(0.8, []), (0.99, ["slow"])])
def test_what_happens_is_said_and_then_forgotten(monkeypatch, load, codes):
    clock, heard = SimpleNamespace(monotonic=lambda: now_s), notices.Notices()
    monkeypatch.setattr(notices, "time", clock)
    said = {}
    for now_s in range(40):
        state = {"gaps": int(now_s >= 8), "retunes": 0, "samples": now_s}
        heard.follow(state | {"busy_s": load * min(now_s, 10)})
        said[now_s] = sorted(each.code for each in heard.recent())
    assert (said[3], said[9], said[25]) == ([], ["gap", *codes], [])
