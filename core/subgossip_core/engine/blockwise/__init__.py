"""A faster implementation of the default algorithm, with the results of `Hedged(AgreedFtrl)`."""
