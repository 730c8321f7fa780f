from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from subgossip_agent.inbox import Inbox, Verdict

PEERS, WINDOW = (0, 1, 2), 3


class AnyOrderOfMessages(RuleBasedStateMachine):
    """The model is every message that ever came, with the round that the inbox was in."""

    def __init__(self):
        super().__init__()
        self.inbox, self.round, self.history = Inbox(done=5, window=WINDOW), 6, []

    def first_in_time(self):
        timely = [m for m in self.history if m[0] == self.round and m[0] - WINDOW < m[3] <= m[0]]
        return {peer: values for _, peer, values, _ in reversed(timely)}

    @rule(ahead=st.integers(-3, WINDOW + 2), peer=st.sampled_from(PEERS))
    def a_message_comes(self, ahead, peer):
        values = str(len(self.history)).encode()
        verdict = self.inbox.put(self.round + ahead, 0, peer, values)
        self.history.append((self.round + ahead, peer, values, self.round))
        assert (verdict is Verdict.STALE) == (ahead < 0)
        assert (verdict is Verdict.TOO_EARLY) == (ahead >= WINDOW)

    @rule()
    def the_round_ends_with_the_first_copy_of_each_of_its_own_messages(self):
        assert self.inbox.take() == self.first_in_time()
        self.inbox.end_round()
        self.round += 1

    @invariant()
    def it_knows_who_is_missing_and_stays_bounded(self):
        assert self.inbox.missing(PEERS) == [p for p in PEERS if p not in self.first_in_time()]
        assert len(self.inbox) <= WINDOW * len(PEERS)


TestInbox = AnyOrderOfMessages.TestCase


def test_a_rounds_exchanges_are_taken_in_order_however_they_come():
    inbox = Inbox(done=0, window=1)
    for exchange in (2, 0):
        inbox.put(1, exchange, 7, bytes([exchange]))
    assert [inbox.take(), inbox.missing([7]), inbox.take()] == [{7: b"\0"}, [7], {}]
    assert inbox.put(1, 1, 7, b"late") is Verdict.STALE
    assert inbox.take() == {7: b"\2"}
