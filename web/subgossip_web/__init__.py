"""What every page shares: access, errors, the server, charts and the offline report. Private."""
