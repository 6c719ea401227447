"""Private: files to tables. Readers, quality rules, index SQL and the warehouse."""
