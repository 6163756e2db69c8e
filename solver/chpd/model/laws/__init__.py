"""The laws, a module a subject, each over whole element-by-step matrices."""
