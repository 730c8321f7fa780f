"""The pages, and the report that is made of the same parts."""
