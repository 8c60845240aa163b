//! Writes networks and gate lists as files.
