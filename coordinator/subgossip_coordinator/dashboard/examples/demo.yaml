# Eight agents on a ring learn which 15 characters of Les Misérables cut the most ties.
name: demo
rounds: 2000
runtime: {max_rounds_per_second: 30}
