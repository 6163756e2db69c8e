"""Long work, done in a child process that a background thread drives."""
