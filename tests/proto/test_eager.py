import asyncio

from subgossip_proto.eager import EagerTask, Signal


async def test_an_eager_task_starts_at_once_and_resumes_inside_the_signal():
    signal, steps, over = Signal(), [], asyncio.Event()

    async def work():
        steps.append("began")
        await signal
        steps.append("signalled")
        await asyncio.sleep(0)
        await asyncio.sleep(0.001)
        over.set()

    signal.give()  # nobody waits yet, so it is not remembered
    EagerTask(work())
    assert steps == ["began"]
    signal.give()
    assert (steps, over.is_set()) == (["began", "signalled"], False)
    await over.wait()


async def test_a_cancelled_eager_task_cleans_up_and_never_resumes():
    signal, steps = Signal(), []

    async def work():
        try:
            await signal
            steps.append("signalled")
        finally:
            steps.append("cleaned up")

    EagerTask(work()).cancel()
    assert steps == ["cleaned up"]
    signal.give()
    assert steps == ["cleaned up"]
