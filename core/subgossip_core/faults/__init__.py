"""All about faults: their keys, the plan over time, and what each does to a link."""
