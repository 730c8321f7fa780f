"""The default algorithm, a block at a time: the numbers of `Hedged` and `AgreedFtrl`, sooner."""
